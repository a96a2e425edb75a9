package org.dedupfs.tools;

import java.io.IOException;
import java.io.PrintWriter;
import java.util.concurrent.Callable;
import org.dedupfs.daemon.control.Message;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/**
 * What the commands of {@code dedupfsctl} share: each gets one answer, and prints it as text or as
 * JSON.
 */
abstract class Subcommand implements Callable<Integer> {
  @Spec CommandSpec spec;

  abstract Message run() throws IOException;

  /** Adds the answer, for a person, to {@code table}. */
  abstract void describe(Message answer, TextTable table);

  int exitCode(Message answer) {
    return 0;
  }

  @Override
  public Integer call() throws IOException {
    Message answer = run();
    print(answer);
    return exitCode(answer);
  }

  final void print(Message answer) throws IOException {
    PrintWriter out = spec.commandLine().getOut();
    if (((Dedupfsctl) spec.root().userObject()).json) {
      out.println(answer.toPrettyJson());
    } else {
      TextTable table = new TextTable();
      describe(answer, table);
      out.print(table);
    }
    out.flush();
  }

  static Message request(String command) {
    return new Message().with("command", command);
  }
}
