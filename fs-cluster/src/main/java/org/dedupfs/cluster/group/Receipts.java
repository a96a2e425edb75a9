package org.dedupfs.cluster.group;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.util.Arrays;
import java.util.Set;
import java.util.stream.Stream;
import org.dedupfs.cluster.director.BackupCatalogue;
import org.dedupfs.cluster.director.Tenure;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.Receipt;
import org.dedupfs.cluster.wire.Selection;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.fs.Limits;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Transaction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What lets a group bring a restored catalogue up to date. Each finished backup, and each
 * collection of forgotten ones, gets a number that etcd counts before the group keeps it. So a
 * number beyond etcd's count marks something that etcd has lost. Thread-safe.
 */
final class Receipts {
  private static final Logger LOG = LoggerFactory.getLogger(Receipts.class);

  private final int group;
  private final Engine engine;
  private final PartFiles files;
  private final Tenure tenure;

  Receipts(int group, Engine engine, Tenure tenure) {
    this.group = group;
    this.engine = engine;
    this.files = new PartFiles(engine);
    this.tenure = tenure;
  }

  /** Keeps a backup's entry with its parts, unless they have been collected meanwhile. */
  synchronized void noteFinished(Backup backup) throws IOException {
    Receipt receipt = next();
    Receipt full = receipt.toBuilder().setBackup(backup).build();
    engine
        .admission()
        .alter(
            () ->
                engine
                    .namespace()
                    .update(
                        transaction -> {
                          write(transaction, Inode.ROOT, receipt);
                          files
                              .directoryOf(key(backup))
                              .ifPresent(directory -> write(transaction, directory, full));
                        }));
  }

  /** Comes after the catalogue has been read, and before anything is deleted for it. */
  synchronized void noteCollection() throws IOException {
    Receipt receipt = next();
    engine
        .admission()
        .shrink(
            () ->
                engine.namespace().update(transaction -> write(transaction, Inode.ROOT, receipt)));
  }

  /** Comes before the group is used. If it is cut short, the next server does it again. */
  synchronized void catchUp(BackupCatalogue catalogue) throws IOException {
    Receipt last = read(Inode.ROOT);
    if (last.getNumber() <= tenure.receipts()) {
      return;
    } else if (last.getGroup() != group) {
      throw new IOException("its targets are those of group " + last.getGroup());
    }
    LOG.warn(
        "etcd is older than group {}. Repeat any enrol, revoke, publish and unpublish that it has lost",
        group);
    Set<String> here = Set.copyOf(files.backups());
    reinstateFinished(catalogue, here);
    forgetCollected(catalogue, here);
    tenure.countReceipts(last.getNumber());
  }

  private void reinstateFinished(BackupCatalogue catalogue, Set<String> here) throws IOException {
    for (String key : here) {
      Receipt receipt = read(files.directoryOf(key).orElseThrow());
      if (receipt.getNumber() > tenure.receipts() && catalogue.reinstate(receipt.getBackup())) {
        LOG.warn("Back in the catalogue: {}", describe(receipt.getBackup()));
      }
    }
  }

  private void forgetCollected(BackupCatalogue catalogue, Set<String> here) throws IOException {
    for (Backup backup : catalogue.list(Selection.getDefaultInstance())) {
      if (backup.getComplete()
          && !here.contains(key(backup))
          && needsGroup(catalogue.open(backup))) {
        catalogue.forget(backup);
        LOG.warn("Forgotten again, since gc has freed it: {}", describe(backup));
      }
    }
  }

  private boolean needsGroup(Backup opened) {
    return Stream.concat(opened.getManifestList().stream(), opened.getRecipeList().stream())
        .flatMap(reference -> reference.getPartsList().stream())
        .anyMatch(part -> part.getGroup() == group);
  }

  private Receipt next() throws IOException {
    long number = tenure.receipts() + 1;
    tenure.countReceipts(number);
    return Receipt.newBuilder().setGroup(group).setNumber(number).build();
  }

  /** No receipt is shorter than the one that it replaces, so no piece is left over. */
  private static void write(Transaction transaction, long directory, Receipt receipt) {
    byte[] bytes = receipt.toByteArray();
    for (int from = 0; from < bytes.length; from += Limits.XATTR_VALUE_BYTES) {
      transaction.putXattr(
          directory,
          attribute(from / Limits.XATTR_VALUE_BYTES),
          Arrays.copyOfRange(bytes, from, Math.min(bytes.length, from + Limits.XATTR_VALUE_BYTES)));
    }
  }

  /** Number 0 if there is none. */
  private Receipt read(long directory) throws IOException {
    ByteString bytes = ByteString.EMPTY;
    for (int piece = 0; ; piece++) {
      byte[] value = engine.namespace().view().xattr(directory, attribute(piece));
      if (value == null) {
        return Receipt.parseFrom(bytes);
      }
      bytes = bytes.concat(ByteString.copyFrom(value));
    }
  }

  private static byte[] attribute(int piece) {
    return ("user.receipt." + piece).getBytes(US_ASCII);
  }

  private static String key(Backup backup) {
    return BackupCatalogue.key(backup.getClient(), backup.getId());
  }

  private static String describe(Backup backup) {
    return "'" + backup.getName() + "' of " + backup.getClient() + ", version " + backup.getId();
  }
}
