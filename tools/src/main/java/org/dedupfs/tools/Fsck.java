package org.dedupfs.tools;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.maintenance.Checker;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.Sizes;
import org.dedupfs.core.store.StoreLock;
import org.dedupfs.daemon.text.Printable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "fsck.dedupfs",
    mixinStandardHelpOptions = true,
    versionProvider = Version.class,
    exitCodeOnInvalidInput = 16,
    exitCodeOnExecutionException = 8,
    header = "Check and repair a dedupfs store that is not mounted.",
    description = "By default it makes only the repairs that lose nothing. A crash needs no check.",
    exitCodeListHeading = "%nExit codes:%n",
    exitCodeList = {
      "0:no errors",
      "1:errors were corrected",
      "4:errors are left",
      "8:the check could not run",
      "16:wrong usage"
    },
    footerHeading = "%nExample:%n",
    footer = "  fsck.dedupfs -n /var/lib/store")
final class Fsck implements Callable<Integer> {
  private static final int CORRECTED = 1;
  private static final int UNCORRECTED = 4;

  /** That of a mount with the least memory, since the device may have no more. */
  private static final long LEAST_HEAP_BYTES = 32 << 20;

  @Spec CommandSpec spec;

  @Option(names = "-n", description = "Change nothing.")
  boolean look;

  @Option(
      names = "-y",
      description =
          "Also give up what cannot be read. What has lost its name or part of its data goes to lost+found.")
  boolean salvage;

  @Option(
      names = {"-a", "-p"},
      description = "Check the namespace, but do not read the data.")
  boolean quick;

  @Option(names = "-f", description = "Ignored: it always checks.")
  boolean force;

  @Option(names = "--key-file", paramLabel = "FILE", description = Secrets.HELP)
  @Nullable Path keyFile;

  @Parameters(paramLabel = "STORE", description = "A directory made by mkfs.dedupfs.")
  Path store;

  @Override
  public Integer call() throws IOException {
    if (look && salvage) {
      throw new ParameterException(spec.commandLine(), "-n and -y exclude each other");
    }
    PrintWriter out = spec.commandLine().getOut();
    if (quick
        && keyFile == null
        && StoreDirectory.at(MountPoints.requireNone(store)).superblock().isEncrypted()) {
      // At boot nobody can give a key here, and a failure would keep the store from being mounted.
      out.println(Printable.of(store + ": encrypted, and not checked without --key-file"));
      return 0;
    }
    Checker.Permission permission =
        look
            ? Checker.Permission.LOOK
            : salvage ? Checker.Permission.SALVAGE : Checker.Permission.MEND;
    Checker.Result result;
    try {
      result = check(permission, problem -> out.println(Printable.of(problem)));
    } catch (CorruptException e) {
      out.println(Printable.of(store + " cannot be repaired: " + e.getMessage()));
      return UNCORRECTED;
    }
    String advice =
        salvage
            ? "; copy the damaged files in again, or delete them"
            : "; fsck.dedupfs -y repairs what can be repaired";
    out.println(
        Printable.of(
            store
                + ": "
                + (result.repaired() + result.remaining() == 0
                    ? "clean"
                    : result.repaired()
                        + " repaired, "
                        + result.remaining()
                        + " left"
                        + (result.remaining() > 0 ? advice : ""))));
    return result.remaining() > 0 ? UNCORRECTED : result.repaired() > 0 ? CORRECTED : 0;
  }

  private Checker.Result check(Checker.Permission permission, Consumer<String> report)
      throws IOException {
    StoreDirectory directory =
        Secrets.unlock(
            StoreDirectory.at(MountPoints.requireNone(store)), keyFile, Dedupfsctl.KEY_OPTION);
    try (StoreLock unused = StoreLock.acquire(directory.path())) {
      Settings settings = Settings.defaults().withSizes(Sizes.forHeap(LEAST_HEAP_BYTES));
      return new Checker(directory.access(), settings, report).run(permission, !quick);
    }
  }
}
