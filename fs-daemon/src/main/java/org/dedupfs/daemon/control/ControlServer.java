package org.dedupfs.daemon.control;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ThreadFactory;
import jdk.net.ExtendedSocketOptions;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.store.Threads;
import org.dedupfs.daemon.system.User;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Answers {@code dedupfsctl}, for root and the store's owner only. A request is one line of JSON;
 * the answer is any number of {@code progress} lines, and then a {@code result} or an {@code
 * error}. A command with a stream also sends {@code output} lines, or asks for {@code input}.
 */
public final class ControlServer implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(ControlServer.class);

  private final Commands commands;
  private final Path path;
  private final Set<UserPrincipal> allowed;
  private final ServerSocketChannel server = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
  private final ThreadFactory threads = Threads.named("control");

  /** The caller holds the store's lock, so a socket that is already there is a dead one. */
  public ControlServer(Path store, Commands commands) throws IOException {
    int user = User.current().uid();
    this.commands = commands;
    this.path = ControlSocket.of(store, user);
    UserPrincipal owner = Files.getOwner(store);
    this.allowed =
        Set.copyOf(
            List.of(
                owner, Files.getOwner(Path.of("/proc/self")), Files.getOwner(Path.of("/proc"))));
    ControlSocket.prepareDirectory(requireNonNull(path.getParent()), user);
    Files.deleteIfExists(path);
    server.bind(UnixDomainSocketAddress.of(path));
    Files.setPosixFilePermissions(path, PosixFilePermissions.fromString("rw-------"));
    if (user == 0) {
      Files.setOwner(path, owner);
    }
    threads.newThread(this::accept).start();
  }

  @Override
  public void close() throws IOException {
    server.close();
    Files.deleteIfExists(path);
  }

  private void accept() {
    try {
      while (true) {
        SocketChannel client = server.accept();
        threads.newThread(() -> converse(client)).start();
      }
    } catch (IOException e) {
      LOG.debug("The control socket is closed", e);
    }
  }

  private void converse(SocketChannel client) {
    try (Conversation conversation = new Conversation(client)) {
      if (allowed.contains(client.getOption(ExtendedSocketOptions.SO_PEERCRED).user())) {
        conversation.send(answer(conversation));
      } else {
        conversation.send(
            new Message().with("error", "only root and the store's owner may control it"));
      }
    } catch (IOException e) {
      LOG.debug("A client went away", e);
    }
  }

  private Message answer(Conversation conversation) {
    try {
      return commands.run(conversation.receive(), new Client(conversation)).wrappedAs("result");
    } catch (IOException | IllegalArgumentException e) {
      return new Message()
          .with("error", String.valueOf(e.getMessage()))
          .with("damage", e instanceof CorruptException);
    } catch (RuntimeException e) {
      LOG.error("A command failed", e);
      return new Message().with("error", "the daemon failed with " + e + "; its log has more");
    }
  }

  private record Client(Conversation conversation) implements Commands.Listener {
    @Override
    public void progress(Message progress) throws IOException {
      conversation.send(progress.wrappedAs("progress"));
    }

    @Override
    public void output(Slice frame) throws IOException {
      conversation.send(new Message().with("output", true).withBody(frame));
    }

    @Override
    public Slice input() throws IOException {
      conversation.send(new Message().with("input", true));
      return conversation.receive().body();
    }
  }
}
