package org.dedupfs.tools;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Console;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import org.dedupfs.core.crypto.KeySlots;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.daemon.text.Printable;
import org.jspecify.annotations.Nullable;

/** Gets passphrases and key files from the user. */
final class Secrets {
  static final String HELP =
      "The key of an encrypted store. Without it, a passphrase is asked for at the terminal.";
  private static final int MAX_BYTES = 1 << 20;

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

  /** The slot that the user's key opens. */
  static KeySlots.Unlocked open(StoreDirectory store, @Nullable Path keyFile, String option)
      throws IOException {
    Superblock superblock = store.superblock();
    if (!superblock.isEncrypted()) {
      throw new IOException(store.path() + " is not encrypted, so it takes no key");
    }
    byte[] secret =
        keyFile != null
            ? read(keyFile)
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
                        + store.path()));
  }

  /** A key for a new slot. A passphrase has to be typed twice. */
  static byte[] choose(@Nullable Path keyFile, String option) throws IOException {
    if (keyFile != null) {
      return read(keyFile);
    }
    String lack = "a new key is needed";
    byte[] secret = ask("New passphrase", lack, option);
    if (!Arrays.equals(secret, ask("The same again", lack, option))) {
      throw new IOException("the two passphrases differ");
    }
    return secret;
  }

  /** A last newline does not count, so a file can hold a passphrase. */
  private static byte[] read(Path keyFile) throws IOException {
    if (Files.isDirectory(keyFile)) {
      throw new IOException("the key file " + keyFile + " is a directory");
    }
    byte[] bytes;
    try (InputStream in = Files.newInputStream(keyFile)) {
      bytes = in.readNBytes(MAX_BYTES + 1);
    } catch (NoSuchFileException e) {
      throw new IOException("the key file " + keyFile + " does not exist", e);
    }
    int length =
        bytes.length > 0 && bytes[bytes.length - 1] == '\n' ? bytes.length - 1 : bytes.length;
    if (length == 0 || bytes.length > MAX_BYTES) {
      throw new IOException(
          "the key file " + keyFile + (length == 0 ? " is empty" : " is larger than 1 MiB"));
    }
    return Arrays.copyOf(bytes, length);
  }

  @SuppressWarnings("SystemConsoleNull") // On Java 17 there is no console without a terminal.
  private static byte[] ask(String prompt, String lack, String option) throws IOException {
    Console console = System.console();
    if (console == null) {
      throw new IOException(lack + ": give " + option + "FILE, or run this at a terminal");
    }
    char[] typed = console.readPassword("%s: ", Printable.of(prompt));
    if (typed == null || typed.length == 0) {
      throw new IOException("no passphrase was given");
    }
    ByteBuffer encoded = UTF_8.encode(CharBuffer.wrap(typed));
    byte[] secret = new byte[encoded.remaining()];
    encoded.get(secret);
    return secret;
  }
}
