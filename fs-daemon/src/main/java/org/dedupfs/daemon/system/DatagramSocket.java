package org.dedupfs.daemon.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Sends to a Unix datagram socket, which Java's own channels cannot. It never waits, and may lose a
 * message.
 */
final class DatagramSocket {
  private static final int SOCK_DGRAM = 2;
  private static final int MSG_DONTWAIT = 0x40;

  private final int descriptor = LibC.INSTANCE.socket(LibC.AF_UNIX, SOCK_DGRAM | LibC.O_CLOEXEC, 0);
  private final byte[] address;

  /** A path that starts with {@code @} is in the abstract namespace. */
  DatagramSocket(String path) {
    byte[] name = path.replaceFirst("^@", "\0").getBytes(UTF_8);
    address =
        ByteBuffer.allocate(Short.BYTES + name.length)
            .order(ByteOrder.nativeOrder())
            .putShort((short) LibC.AF_UNIX)
            .put(name)
            .array();
  }

  void send(String text) {
    byte[] message = text.getBytes(UTF_8);
    LibC.INSTANCE.sendto(
        descriptor, message, message.length, MSG_DONTWAIT, address, address.length);
  }
}
