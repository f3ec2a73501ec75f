package glidedeno.android;

import static org.junit.Assert.*;

import java.io.IOException;
import java.net.ProtocolException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import okio.ByteString;
import org.json.JSONArray;
import org.json.JSONException;
import org.json.JSONObject;
import org.junit.Test;
import org.junit.runner.RunWith;

@RunWith(FrameworkRunner.class)
public final class ProtocolTest {
  private static List<JSONObject> vectors(String kind) throws IOException, JSONException {
    JSONObject file =
        new JSONObject(Files.readString(Path.of(System.getProperty("glide.vectors"))));
    assertEquals(Protocol.VERSION, file.getString("version"));
    JSONArray array = file.getJSONArray(kind);
    List<JSONObject> vectors = new ArrayList<>();
    for (int i = 0; i < array.length(); i++) vectors.add(array.getJSONObject(i));
    assertFalse(vectors.isEmpty());
    return vectors;
  }

  private static Protocol senderOf(JSONObject vector) {
    return vector.optString("from").equals("device") ? Protocol.FROM_DEVICE : Protocol.FROM_BRIDGE;
  }

  private static Message decode(JSONObject vector) throws ProtocolException {
    return vector.has("text")
        ? Message.decode(senderOf(vector), vector.optString("text"))
        : Message.decode(senderOf(vector), ByteString.decodeHex(vector.optString("hex")));
  }

  @Test
  public void everyValidVectorDecodesToItsMessageAndEncodesAgain() throws Exception {
    for (JSONObject vector : vectors("valid")) {
      JSONObject fields = vector.getJSONObject("message");
      ByteString payload =
          vector.has("hex") ? ByteString.decodeHex(vector.getString("payload")) : null;
      Message built = new Message(fields, payload);
      Message again =
          payload == null
              ? Message.decode(senderOf(vector), built.textFrame())
              : Message.decode(senderOf(vector), built.binaryFrame());
      if (payload != null) assertEquals(vector.getString("hex"), built.binaryFrame().hex());
      for (Message message : List.of(decode(vector), again)) {
        assertEquals(vector.getString("name"), payload, message.payload);
        for (Iterator<String> names = fields.keys(); names.hasNext(); ) {
          String name = names.next();
          assertEquals(vector.getString("name"), fields.get(name), message.fields.get(name));
        }
      }
    }
  }

  @Test
  public void everyInvalidVectorIsRefused() throws Exception {
    for (JSONObject vector : vectors("invalid")) {
      assertThrows(vector.getString("name"), ProtocolException.class, () -> decode(vector));
    }
  }
}
