package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import org.dedupfs.core.crypto.KeySlots;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.superblock.Superblock;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Gets passphrases and key files from the user. */
final class Secrets {
  static final String HELP =
      "The key of an encrypted store. Without it, a passphrase is asked for at the terminal.";
  private static final Logger LOG = LoggerFactory.getLogger(Secrets.class);

  /** How often systemd asks. Nobody is there to run the command again. */
  private static final int TRIES_AT_BOOT = 3;

  private Secrets() {}

  /**
   * Unlocks a store if it is encrypted. A key for one that is not is refused, since whoever gave it
   * believes that their data will be.
   *
   * @param option how the user names a key file, for errors
   */
  static StoreDirectory unlock(StoreDirectory store, @Nullable Path keyFile, String option)
      throws IOException {
    return store.superblock().isEncrypted() || keyFile != null
        ? store.with(open(store, keyFile, option).key())
        : store;
  }

  /** The same for the mount helper, which systemd may run with no terminal. */
  static StoreDirectory unlockToMount(StoreDirectory store, @Nullable Path keyFile)
      throws IOException {
    Superblock superblock = store.superblock();
    if (keyFile != null || !superblock.isEncrypted() || !Prompts.needSystemd()) {
      return unlock(store, keyFile, "-o keyfile=");
    }
    for (int tries = 0; tries < TRIES_AT_BOOT; tries++) {
      String prompt = (tries == 0 ? "Passphrase for " : "Wrong. Passphrase for ") + store.path();
      Optional<KeySlots.Unlocked> unlocked =
          superblock.keys().unlock(Prompts.throughSystemd(prompt, store.path()), superblock.id());
      if (unlocked.isPresent()) {
        return store.with(unlocked.get().key());
      }
    }
    throw new IOException("wrong key: that passphrase does not unlock " + store.path());
  }

  /** The slot that the user's key opens. */
  static KeySlots.Unlocked open(StoreDirectory store, @Nullable Path keyFile, String option)
      throws IOException {
    Superblock superblock = store.superblock();
    if (!superblock.isEncrypted()) {
      throw new IOException(store.path() + " is not encrypted, so it takes no key");
    }
    byte[] secret =
        keyFile != null
            ? KeyFile.read(keyFile)
            : ask(
                "Passphrase for " + store.path(),
                store.path() + " is encrypted, and needs its key",
                option);
    return superblock
        .keys()
        .unlock(secret, superblock.id())
        .orElseThrow(
            () ->
                new IOException(
                    "wrong key: "
                        + (keyFile == null ? "that passphrase" : keyFile)
                        + " does not unlock "
                        + store.path()
                        + KeyFile.hiddenBytes(secret)
                            .map(
                                found ->
                                    ", and has "
                                        + found
                                        + "; every byte but a last line feed is part of the key")
                            .orElse("")));
  }

  /** A key for a new slot. A passphrase has to be typed twice. */
  static byte[] choose(@Nullable Path keyFile, String option) throws IOException {
    if (keyFile != null) {
      byte[] secret = KeyFile.read(keyFile);
      KeyFile.hiddenBytes(secret)
          .ifPresent(
              found ->
                  LOG.warn(
                      "{} has {}; every byte but a last line feed is part of the key",
                      keyFile,
                      found));
      return secret;
    }
    String lack = "a new key is needed";
    byte[] secret = ask("New passphrase", lack, option);
    if (!Arrays.equals(secret, ask("The same again", lack, option))) {
      throw new IOException("the two passphrases differ");
    }
    return secret;
  }

  private static byte[] ask(String prompt, String lack, String option) throws IOException {
    if (!Prompts.haveTerminal()) {
      throw new IOException(lack + ": give " + option + "FILE, or run this at a terminal");
    }
    return Prompts.atTerminal(prompt);
  }
}
