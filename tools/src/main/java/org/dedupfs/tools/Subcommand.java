package org.dedupfs.tools;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.transfer.Exchange;
import org.dedupfs.daemon.control.Commands;
import org.dedupfs.daemon.control.Message;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/**
 * What the commands of {@code dedupfsctl} share: each gets one answer, and prints it as text or as
 * JSON.
 */
public abstract class Subcommand implements Callable<Integer> {
  /** The exit code for damage that remains. */
  public static final int DAMAGE = 3;

  @Spec CommandSpec spec;

  protected abstract Message run() throws IOException;

  /** Adds the answer, for a person, to {@code table}. */
  protected abstract void describe(Message answer, TextTable table);

  protected int exitCode(Message answer) {
    return 0;
  }

  @Override
  public Integer call() throws IOException {
    Message answer = run();
    print(answer);
    return exitCode(answer);
  }

  PrintWriter answerStream() {
    return spec.commandLine().getOut();
  }

  final void print(Message answer) throws IOException {
    PrintWriter out = answerStream();
    if (((Dedupfsctl) spec.root().userObject()).json) {
      out.println(answer.toPrettyJson());
    } else {
      TextTable table = new TextTable();
      describe(answer, table);
      out.print(table);
    }
    out.flush();
  }

  /** Asks something of a store that can be answered without writing to it. */
  final Message read(Path target, Message request) throws IOException {
    return ask(StoreHandle.of(target), request, true);
  }

  final Message change(Path target, Message request) throws IOException {
    return ask(StoreHandle.of(target), request, false);
  }

  /** For a change that takes something away. */
  final Message changeWhole(Path target, Message request) throws IOException {
    return ask(StoreHandle.whole(target), request, false);
  }

  /** What is done with the snapshots of a store. */
  protected interface Transfer {
    Message run(Exchange exchange, Progress progress) throws IOException;
  }

  /** Runs a transfer on a store, mounted or not, and shows its progress. */
  protected final Message transfer(Path target, boolean readOnly, Transfer transfer)
      throws IOException {
    try (ProgressBar bar = new ProgressBar()) {
      return StoreHandle.of(target)
          .exchange(readOnly, keyFile(), exchange -> transfer.run(exchange, bar));
    }
  }

  /** For arguments that are wrong whatever the state of the store. Throwing it exits with 2. */
  protected final ParameterException wrongUsage(String problem) {
    return new ParameterException(spec.commandLine(), problem);
  }

  final @Nullable Path keyFile() {
    return ((Dedupfsctl) spec.root().userObject()).keyFile;
  }

  final Message ask(StoreHandle target, Message request, boolean readOnly) throws IOException {
    return follow(listener -> target.run(request, readOnly, keyFile(), listener));
  }

  /** Asks something about a store's targets or keys. */
  static Message askStorage(StoreHandle target, Message request) throws IOException {
    return follow(listener -> target.runOnStorage(request, listener));
  }

  private interface Request {
    Message run(Commands.Listener listener) throws IOException;
  }

  /** Shows the progress on the way, and puts the lists that came in pieces into the answer. */
  private static Message follow(Request request) throws IOException {
    Map<String, List<String>> lists = new HashMap<>();
    try (ProgressBar bar = new ProgressBar()) {
      Message answer =
          request.run(
              progress -> {
                if (progress.has("list")) {
                  lists
                      .computeIfAbsent(progress.text("list"), list -> new ArrayList<>())
                      .add(progress.text("item"));
                } else {
                  bar.report(
                      progress.text("phase"), progress.number("done"), progress.number("total"));
                }
              });
      lists.forEach(answer::with);
      return answer;
    }
  }

  static Message request(String command) {
    return new Message().with("command", command);
  }
}
