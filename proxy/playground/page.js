const $ = (id) => document.getElementById(id);
const settings = JSON.parse($("settings").textContent);
const form = $("controls");
const fields = form.elements;
// The page is the proxy's root, wherever that is mounted.
const base = location.origin + location.pathname.replace(/\/?$/, "/");
const routeUrl = (route, query) => `${base}${route}?${new URLSearchParams(query)}`;

const LAYERS = {
  "memory-cache": ["Memory cache", "nothing decoded or rendered"],
  "resource-disk-cache": ["Disk cache", "read back, nothing rendered"],
  "data-disk-cache": ["Cached source", "rendered without a download"],
  "local": ["Local file", "read and rendered just now"],
  "remote": ["Origin", "downloaded and rendered just now"],
};

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function formatBytes(bytes) {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(2)} MB`;
}

function buildControls() {
  for (const group of form.querySelectorAll("[data-values]")) {
    group.dataset.values.split(" ").forEach((value, i) => {
      // The first choice is the proxy's default, so it stays out of the URL.
      const radio = { type: "radio", name: group.dataset.name, value: i ? value : "" };
      group.append(element("label", {}, element("input", { ...radio, defaultChecked: !i }), value));
    });
  }
  if (settings.widths) {
    const options = settings.widths.map((width) => new Option(width));
    fields.w.replaceWith(element("select", { name: "w" }, new Option("auto", ""), ...options));
  }
  for (const slider of form.querySelectorAll("[type=range]")) {
    slider.after(element("span", { ariaHidden: "true" }));
  }
  fields.preset.append(...settings.presets.map((name) => new Option(name)));
  $("preset-row").hidden = !settings.presets.length;
  for (const url of settings.pictures) {
    const button = element("button", { title: url }, element("img", { alt: url }));
    button.onclick = () => {
      fields.url.value = url;
      update();
    };
    $("pictures").append(button);
  }
  $("metrics-link").href = `${base}metrics`;
}

/** One at a time: all at once they would take the browser's connections, and delay the result. */
async function showThumbnails() {
  const size = settings.widths ? { h: 136 } : { w: 136, h: 136, fit: "cover" };
  for (const image of $("pictures").querySelectorAll("img")) {
    image.src = routeUrl("image", { url: image.alt, ...size, animate: false });
    await image.decode().catch(() => {});
  }
}

function fillControls(query) {
  form.reset();
  for (const [name, value] of new URLSearchParams(query)) {
    const field = fields.namedItem(name);
    if (field?.type === "checkbox") field.checked = field.value === value;
    else if (field) field.value = value;
  }
}

function readControls() {
  for (const slider of form.querySelectorAll("[type=range]")) {
    const { off = "off", unit = "" } = slider.dataset;
    slider.ariaValueText = slider.value === "0" ? off : slider.value + unit;
    slider.classList.toggle("off", slider.value === "0");
    const share = (slider.value - slider.min) / (slider.max - slider.min);
    slider.style.setProperty("--at", `${share * 100}%`);
    slider.nextSibling.textContent = slider.ariaValueText;
  }
  for (const button of $("pictures").children) {
    button.ariaPressed = String(button.title === fields.url.value);
  }
  fields.gravity.disabled = fields.fit.value !== "cover";
  return new URLSearchParams([...new FormData(form)].filter(([, value]) => value && value !== "0"));
}

async function get(route, query, signal) {
  // The browser's own cache would hide which of the proxy's layers answers.
  const headers = { accept: "image/avif,image/webp,*/*" };
  const response = await fetch(routeUrl(route, query), { signal, headers, cache: "no-store" });
  if (!response.ok) throw new Error((await response.json()).detail);
  return response;
}

let original = {};

async function showOriginal(url, signal) {
  if (original.url === url) return;
  original = {};
  $("original").hidden = true;
  $("original-facts").textContent = "";
  const info = await (await get("info", { url }, signal)).json();
  original = { url, ...info };
  $("info-link").href = routeUrl("info", { url });
  Object.assign($("original"), { src: routeUrl("image", { url, h: 1400, q: 95 }), hidden: false });
  $("original-facts").textContent = [
    `${info.width} × ${info.height}`,
    info.format.toUpperCase(),
    info.bytes && formatBytes(info.bytes),
  ].filter(Boolean).join(" · ");
}

async function showResult(query, signal) {
  const started = performance.now();
  const response = await get("image", query, signal);
  const blob = await response.blob();
  const milliseconds = performance.now() - started;
  const image = $("result");
  URL.revokeObjectURL(image.src);
  image.src = URL.createObjectURL(blob);
  await image.decode();
  image.hidden = false;
  $("message").textContent = "";
  const format = blob.type.replace("image/", "").toUpperCase();
  $("result-facts").textContent = `${image.naturalWidth} × ${image.naturalHeight} · ${format}`;
  $("bytes").textContent = formatBytes(blob.size);
  $("time").textContent = `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`;
  const [, total] = /total;dur=([\d.]+)/.exec(response.headers.get("server-timing"));
  $("server-time").textContent = `${total < 0.1 ? "under 0.1" : total} ms in the proxy`;
  const [, layer] = /detail=([\w-]+)/.exec(response.headers.get("cache-status"));
  [$("layer").textContent, $("layer-note").textContent] = LAYERS[layer];
  $("layer").classList.toggle("good", layer.endsWith("cache"));
  return blob.size;
}

function showSaving(bytes) {
  const change = Math.trunc((bytes / original.bytes - 1) * 100);
  const comparison = `${Math.abs(change)}% ${change > 0 ? "more" : "less"} than the original`;
  $("saving").textContent = original.bytes ? comparison : "";
  $("saving").classList.toggle("good", change < 0);
}

function showSnippet(id, text, highlight) {
  const parts = text.split(highlight).map((part, i) => i % 2 ? element("span", {}, part) : part);
  $(id).replaceChildren(...parts);
}

async function showSnippets(query, signal) {
  const { code } = await (await get("playground/code", query, signal)).json();
  const url = routeUrl("image", query);
  const src = url.slice(location.origin.length).replaceAll("&", "&amp;");
  const { naturalWidth: width, naturalHeight: height } = $("result");
  showSnippet("url", url, /(?<==)([^&]*)/);
  const tag = `<img src="${src}"\n  width="${width}" height="${height}" alt="">`;
  showSnippet("html", tag, /("[^"]*")/);
  showSnippet("code", code, /("(?:\\.|[^"\\])*"|\b\d[\d.]*)/);
}

function showMessage(text) {
  $("result").hidden = true;
  $("message").textContent = text;
  for (const node of document.querySelectorAll("dd, pre, #result-facts")) node.textContent = "";
}

let running = new AbortController();
let timer;

function update(delay = 0) {
  const query = readControls();
  running.abort();
  const { signal } = running = new AbortController();
  document.body.ariaBusy = "true";
  clearTimeout(timer);
  timer = setTimeout(async () => {
    history.replaceState(null, "", `#${query}`);
    try {
      if (!query.has("url")) throw new Error("Enter the path or URL of a picture.");
      const [bytes] = await Promise.all([
        showResult(query, signal),
        showOriginal(query.get("url"), signal),
      ]);
      showSaving(bytes);
      await showSnippets(query, signal);
    } catch (error) {
      if (!signal.aborted) showMessage(error.message);
    }
    if (!signal.aborted) document.body.ariaBusy = "false";
  }, delay);
}

async function copy(button) {
  const snippet = button.previousElementSibling;
  try {
    await navigator.clipboard.writeText(snippet.textContent);
    button.textContent = "Copied";
  } catch {
    // A page on plain http has no clipboard, so leave the last step to the user.
    getSelection().selectAllChildren(snippet);
    button.textContent = "Ctrl+C";
  }
  setTimeout(() => button.textContent = "Copy", 1500);
}

function start() {
  const size = settings.widths ? {} : { w: 640, h: 640, fit: "cover", radius: 48 };
  fillControls(location.hash.slice(1) || { url: settings.pictures[0] ?? "", ...size });
  update();
}

buildControls();
start();
showThumbnails();
addEventListener("hashchange", start);
// Typed text counts once it is complete: half a URL would send the proxy to the wrong place.
addEventListener("input", ({ target }) => target.type === "text" || update(90));
addEventListener("change", ({ target }) => target.type === "text" && update());
form.onsubmit = (event) => {
  event.preventDefault();
  update();
};
$("clear").onclick = () => {
  fillControls({ url: fields.url.value });
  update();
};
for (const button of $("snippets").querySelectorAll("button")) button.onclick = () => copy(button);
