package org.dedupfs.daemon.control;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.ConnectException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.daemon.system.User;

/** Sends requests to the daemon of a store. */
public final class ControlClient {
  private ControlClient() {}

  /** The daemon's answer, or nothing if no daemon is listening. */
  public static Optional<Message> ask(Path store, Message request, Commands.Listener listener)
      throws IOException {
    int owner = User.owning(store).uid();
    int self = User.current().uid();
    for (int user : new LinkedHashSet<>(List.of(0, owner, self))) {
      Path socket = ControlSocket.of(store, user);
      if (Files.exists(socket)
          && ControlSocket.isOwnedBy(requireNonNull(socket.getParent()), user)) {
        if (!Files.isWritable(socket)) {
          if (self == owner) {
            // A killed daemon left it, for an earlier directory with the same inode number.
            continue;
          }
          throw new IOException(
              "permission denied: only root and the owner of " + store + " may control it");
        }
        try (Conversation conversation =
            new Conversation(SocketChannel.open(UnixDomainSocketAddress.of(socket)))) {
          conversation.send(request);
          return Optional.of(result(conversation, listener));
        } catch (ConnectException dead) {
          // A daemon that was killed leaves its socket behind.
        }
      }
    }
    return Optional.empty();
  }

  private static Message result(Conversation conversation, Commands.Listener listener)
      throws IOException {
    Message answer = conversation.receive();
    for (; !answer.has("result") && !answer.has("error"); answer = conversation.receive()) {
      if (answer.has("output")) {
        listener.output(answer.body());
      } else if (answer.has("input")) {
        conversation.send(new Message().withBody(listener.input()));
      } else {
        listener.progress(answer.unwrap("progress"));
      }
    }
    if (answer.has("error")) {
      throw answer.flag("damage")
          ? new CorruptException(answer.text("error"))
          : new IOException(answer.text("error"));
    }
    return answer.unwrap("result");
  }
}
