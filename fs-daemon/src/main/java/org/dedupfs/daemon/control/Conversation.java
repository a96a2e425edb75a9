package org.dedupfs.daemon.control;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;

/** Messages over a socket, one to a line. */
final class Conversation implements Closeable {
  private final SocketChannel channel;
  private final BufferedReader lines;

  Conversation(SocketChannel channel) {
    this.channel = channel;
    this.lines = new BufferedReader(new InputStreamReader(Channels.newInputStream(channel), UTF_8));
  }

  void send(Message message) throws IOException {
    ByteBuffer line = ByteBuffer.wrap((message.toJson() + "\n").getBytes(UTF_8));
    while (line.hasRemaining()) {
      channel.write(line);
    }
  }

  Message receive() throws IOException {
    String line = lines.readLine();
    if (line == null) {
      throw new EOFException("the connection closed before an answer came");
    }
    return Message.parse(line);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
