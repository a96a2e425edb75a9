package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.crypto.KeySlot;
import org.dedupfs.core.crypto.KeySlots;
import org.dedupfs.core.crypto.MasterKey;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.control.StorageRequests;
import org.dedupfs.daemon.text.ByteSize;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "key",
    header = "Add, change and remove the passphrases and key files of an encrypted store.",
    description =
        "No data is rewritten. Each action but list needs a key that works now, as --key-file or typed.",
    synopsisSubcommandLabel = "ACTION",
    subcommands = {
      KeyCommand.ListAll.class,
      KeyCommand.Add.class,
      KeyCommand.Change.class,
      KeyCommand.Remove.class
    },
    footerHeading = "%nExamples:%n",
    footer = {
      "  dedupfsctl key add /srv/store --new-key-file /etc/store.key",
      "  dedupfsctl key change /srv/store",
      "  dedupfsctl key remove /srv/store 0 --key-file /etc/store.key"
    })
final class KeyCommand {
  abstract static class Action extends Subcommand {
    @Parameters(index = "0", paramLabel = "TARGET", description = StoreHandle.HELP)
    Path target;

    final StoreDirectory store() throws IOException {
      return StoreDirectory.at(StoreHandle.of(target).store());
    }

    /** For taking a key away. */
    final StoreDirectory wholeStore() throws IOException {
      return StoreDirectory.at(StoreHandle.whole(target).store());
    }

    final KeySlots.Unlocked unlock(StoreDirectory store) throws IOException {
      return Secrets.open(store, keyFile(), Dedupfsctl.KEY_OPTION);
    }

    /** Stores the slots, and answers with the one that this action was about. */
    final Message store(StoreDirectory store, KeySlots next, int slot) throws IOException {
      Message targets =
          askStorage(
              new StoreHandle(store.path()),
              StorageRequests.setKeys(store.superblock().keys(), next));
      return new Message().with("slot", slot).with("degraded", targets.flag("degraded"));
    }

    static void describe(String done, Message answer, TextTable table) {
      table.row(done + " the key in slot " + answer.number("slot"));
      if (answer.flag("degraded")) {
        table.row(
            "A target that is away has the old keys until it is back while the store is mounted.");
      }
    }
  }

  abstract static class NewKey extends Action {
    @Option(
        names = "--new-key-file",
        paramLabel = "FILE",
        description = "The new key. Without it, a passphrase is asked for.")
    @Nullable Path newKeyFile;

    final Message fill(StoreDirectory store, MasterKey key, int slot) throws IOException {
      Superblock superblock = store.superblock();
      KeySlot locked =
          KeySlot.lock(
              key,
              Secrets.choose(newKeyFile, "--new-key-file "),
              superblock.id(),
              KeySlot.Cost.DEFAULT);
      return store(store, superblock.keys().with(slot, locked), slot);
    }
  }

  @Command(name = "list", header = "List the slots that hold a key.")
  static final class ListAll extends Action {
    @Override
    protected Message run() throws IOException {
      List<Message> slots = new ArrayList<>();
      store()
          .superblock()
          .keys()
          .slots()
          .forEach(
              (number, slot) ->
                  slots.add(
                      new Message()
                          .with("slot", number)
                          .with("memory_bytes", 1024L * slot.cost().kibibytes())
                          .with("passes", slot.cost().passes())));
      return new Message().with("keys", slots);
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      if (answer.children("keys").isEmpty()) {
        table.row("The store is not encrypted.");
        return;
      }
      table.row("Slot", "Argon2id memory", "Passes");
      answer
          .children("keys")
          .forEach(
              key ->
                  table.row(
                      key.text("slot"),
                      ByteSize.format(key.number("memory_bytes")),
                      key.text("passes")));
    }
  }

  @Command(name = "add", header = "Add a key.")
  static final class Add extends NewKey {
    @Override
    protected Message run() throws IOException {
      StoreDirectory store = store();
      return fill(store, unlock(store).key(), store.superblock().keys().firstFree());
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      describe("Added", answer, table);
    }
  }

  @Command(name = "change", header = "Put a new key in the place of the one that is given.")
  static final class Change extends NewKey {
    @Override
    protected Message run() throws IOException {
      StoreDirectory store = wholeStore();
      KeySlots.Unlocked old = unlock(store);
      return fill(store, old.key(), old.slot());
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      describe("Changed", answer, table);
    }
  }

  @Command(name = "remove", header = "Remove a key, unless it is the last.")
  static final class Remove extends Action {
    @Parameters(
        index = "1",
        arity = "0..1",
        paramLabel = "SLOT",
        description = "By default, that of the key that is given.")
    @Nullable Integer slot;

    @Override
    protected Message run() throws IOException {
      StoreDirectory store = wholeStore();
      int own = unlock(store).slot();
      int removed = slot == null ? own : slot;
      return store(store, store.superblock().keys().without(removed), removed);
    }

    @Override
    protected void describe(Message answer, TextTable table) {
      describe("Removed", answer, table);
    }
  }
}
