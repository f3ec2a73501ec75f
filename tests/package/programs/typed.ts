import { type EncodedImage, Glide } from "@glide-deno/glide";
import { AndroidBridge } from "@glide-deno/glide/android";
import { jxlPlugin } from "@glide-deno/glide/jxl";
import { createProxy } from "@glide-deno/glide/proxy";
import { RedisStore } from "@glide-deno/glide/redis";
import { s3Plugin } from "@glide-deno/glide/s3";
import { srcset } from "@glide-deno/glide/srcset";
import { testCacheStore } from "@glide-deno/glide/store-contract";

const image: EncodedImage = await Glide.with().load("photo.jpg").width(20).toFile("small.webp");
// @ts-expect-error This is no error if the types were left out.
image.noSuchProperty;
console.log(AndroidBridge, createProxy, RedisStore, s3Plugin, srcset, testCacheStore);

const jxl = new Glide({ plugins: [jxlPlugin()] }).with().load("photo.jpg").format("jxl");
jxl.encoderOptions({ jxl: { effort: 5 }, webp: { effort: 5 } });
// @ts-expect-error It is a number.
jxl.encoderOptions({ jxl: { effort: "high" } });
