package org.dedupfs.tools;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** A file that holds a key, or a passphrase. */
final class KeyFile {
  private static final int MAX_BYTES = 1 << 20;

  private KeyFile() {}

  /** A last newline does not count, so a file can hold a passphrase. */
  static byte[] read(Path keyFile) throws IOException {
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

  /** Names what an editor may have added to a passphrase unseen. A binary key has none of it. */
  static Optional<String> hiddenBytes(byte[] secret) {
    String bytes = new String(secret, ISO_8859_1);
    if (bytes.startsWith("\377\376") || bytes.startsWith("\376\377")) {
      return Optional.of("a byte-order mark of UTF-16");
    }
    String text = new String(secret, UTF_8);
    if (text.chars().anyMatch(c -> Character.isISOControl(c) && !Character.isWhitespace(c))) {
      return Optional.empty();
    }
    List<String> found = new ArrayList<>();
    if (text.startsWith("\ufeff")) {
      found.add("a byte-order mark");
    }
    if (text.contains("\r")) {
      found.add("a carriage return (a Windows line end, CRLF)");
    }
    String lines = text.replace("\r", "") + "\n";
    if (Stream.of(" ", "\t", "\u00a0").anyMatch(space -> lines.contains(space + "\n"))) {
      found.add("a trailing space");
    }
    if (lines.endsWith("\n\n")) {
      found.add("an empty last line");
    }
    return found.isEmpty() ? Optional.empty() : Optional.of(String.join(" and ", found));
  }
}
