package org.dedupfs.daemon.control;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import org.dedupfs.core.codec.Slice;

/** Messages over a socket: each a line of JSON, and then the bytes of its body if it has one. */
final class Conversation implements Closeable {
  private static final String BODY_BYTES = "body_bytes";
  private static final int MAX_BODY_BYTES = 8 << 20;

  /** The JDK copies through a native buffer of this size, which each thread then keeps. */
  private static final int TRANSFER_BYTES = 64 << 10;

  private final SocketChannel channel;
  private final InputStream input;

  Conversation(SocketChannel channel) {
    this.channel = channel;
    this.input = new BufferedInputStream(Channels.newInputStream(channel));
  }

  void send(Message message) throws IOException {
    Slice body = message.body();
    Message head = body.length() == 0 ? message : message.copy().with(BODY_BYTES, body.length());
    write(Slice.of((head.toJson() + "\n").getBytes(UTF_8)));
    write(body);
  }

  Message receive() throws IOException {
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    for (int next; (next = input.read()) != '\n'; line.write(next)) {
      requireMore(next);
    }
    Message message = Message.parse(line.toString(UTF_8));
    long length = message.has(BODY_BYTES) ? message.number(BODY_BYTES) : 0;
    if (length < 0 || length > MAX_BODY_BYTES) {
      throw new IOException("a message cannot have a body of " + length + " bytes");
    }
    byte[] body = new byte[(int) length];
    for (int done = 0; done < body.length; ) {
      done += requireMore(input.read(body, done, Math.min(TRANSFER_BYTES, body.length - done)));
    }
    return message.withBody(Slice.of(body));
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }

  private void write(Slice bytes) throws IOException {
    for (int done = 0; done < bytes.length(); ) {
      done +=
          channel.write(
              bytes.slice(done, Math.min(TRANSFER_BYTES, bytes.length() - done)).asBuffer());
    }
  }

  private static int requireMore(int read) throws EOFException {
    if (read < 0) {
      throw new EOFException("the connection closed before an answer came");
    }
    return read;
  }
}
