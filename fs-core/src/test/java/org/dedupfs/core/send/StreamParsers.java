package org.dedupfs.core.send;

import java.io.IOException;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.transform.TransformPool;

/** The parsers behind a stream's checksums, for the fuzzer. */
public final class StreamParsers {
  private StreamParsers() {}

  public static void heading(byte[] bytes) throws IOException {
    Heading.decode(Slice.of(bytes));
  }

  public static void frame(byte[] bytes, TransformPool transforms) throws IOException {
    Frame.decode(Slice.of(bytes), Frame.codec(transforms));
  }

  /** The bytes are the records, and the payloads too. */
  public static void changes(byte[] bytes) throws IOException {
    ChangeCodec codec = new ChangeCodec();
    ByteReader records = reader(bytes);
    while (records.remaining() > 0) {
      codec.read(records, reader(bytes), reader(bytes));
    }
  }

  private static ByteReader reader(byte[] bytes) {
    return new ByteReader(Heading.SOURCE, Slice.of(bytes));
  }
}
