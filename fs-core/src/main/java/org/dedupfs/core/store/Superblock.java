package org.dedupfs.core.store;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.DiskFile;
import org.dedupfs.core.error.CorruptException;

/** What never changes about a store. It is kept twice, as text that ends in its checksum. */
public record Superblock(UUID id, Chunking chunking) {
  public static final int FORMAT = 1;

  private static final List<String> FILES = List.of("superblock", "superblock.copy");
  private static final String TITLE = "dedupfs store\n";
  private static final String CHECKSUM = "checksum=";
  private static final int MAX_BYTES = 64 << 10;

  /** Whether a directory of these names is, or once was, a store. */
  public static boolean isAmong(Collection<String> names) {
    return FILES.stream().anyMatch(names::contains);
  }

  /** Writes each copy that is missing or damaged. */
  public void write(Disk disk) throws IOException {
    String body =
        TITLE
            + "format="
            + FORMAT
            + "\nid="
            + id
            + "\nrequires=\nchunker="
            + chunking.kind().name().toLowerCase(Locale.ROOT)
            + "\nchunk-size="
            + chunking.size()
            + "\n";

    for (String file : FILES) {
      if (!isIntact(disk, file)) {
        disk.replace(file, Slice.of((body + checksumLine(body)).getBytes(ISO_8859_1)));
      }
    }
  }

  public static long badCopies(Disk disk) {
    return FILES.stream().filter(file -> !isIntact(disk, file)).count();
  }

  /** Reads the first copy that is whole. {@code store} names the store in errors. */
  public static Superblock read(Disk disk, String store) throws IOException {
    List<String> texts = new ArrayList<>();
    for (String file : FILES) {
      try {
        texts.add(text(disk, file));
      } catch (AccessDeniedException e) {
        throw new StoreException("permission to read " + store + " is denied");
      } catch (NoSuchFileException absent) {
        // The other copy may be there.
      }
    }
    for (String text : texts) {
      if (hasChecksum(text)) {
        return parse(text, store);
      }
    }
    if (texts.stream().noneMatch(text -> text.contains(TITLE) || text.contains(CHECKSUM))) {
      throw new StoreException(store + " is not a dedupfs store; mkfs.dedupfs makes one");
    }
    // A later format need not end in the same kind of checksum.
    requireKnownFormat(fields(texts.get(0)), store);
    throw new CorruptException("both copies of the superblock of " + store + " are damaged");
  }

  static Superblock parse(String text, String store) throws IOException {
    Map<String, String> fields = fields(text);
    requireKnownFormat(fields, store);
    String required = fields.getOrDefault("requires", "");
    if (!required.isEmpty()) {
      throw new StoreException(
          store + " needs features that this dedupfs lacks: " + required + "; upgrade dedupfs");
    }
    try {
      return new Superblock(
          UUID.fromString(fields.getOrDefault("id", "")),
          new Chunking(
              Chunking.Kind.valueOf(fields.getOrDefault("chunker", "").toUpperCase(Locale.ROOT)),
              Integer.parseInt(fields.getOrDefault("chunk-size", ""))));
    } catch (IllegalArgumentException e) {
      throw new CorruptException(
          "the superblock of " + store + " is damaged: " + e.getMessage(), e);
    }
  }

  private static void requireKnownFormat(Map<String, String> fields, String store)
      throws StoreException {
    String format = fields.getOrDefault("format", "");
    if (format.matches("[0-9]{1,9}") && Integer.parseInt(format) > FORMAT) {
      throw new StoreException(
          store
              + " has format "
              + format
              + ", which is newer than format "
              + FORMAT
              + " of this dedupfs; upgrade dedupfs");
    }
  }

  private static Map<String, String> fields(String text) {
    Map<String, String> fields = new HashMap<>();
    for (String line : text.split("\n", -1)) {
      int equals = line.indexOf('=');
      if (equals > 0) {
        fields.put(line.substring(0, equals), line.substring(equals + 1));
      }
    }
    return fields;
  }

  private static boolean isIntact(Disk disk, String file) {
    try {
      return hasChecksum(text(disk, file));
    } catch (IOException e) {
      return false;
    }
  }

  private static String text(Disk disk, String path) throws IOException {
    try (DiskFile file = disk.open(path, Disk.Mode.READ)) {
      try {
        return new String(file.read(0, (int) Math.min(MAX_BYTES, file.size())), ISO_8859_1);
      } catch (IOException badSector) {
        return CHECKSUM;
      }
    }
  }

  private static boolean hasChecksum(String text) {
    String body = text.substring(0, Math.max(0, text.lastIndexOf(CHECKSUM)));
    return body.startsWith(TITLE) && text.equals(body + checksumLine(body));
  }

  private static String checksumLine(String body) {
    return CHECKSUM
        + HexFormat.of().toHexDigits(Slice.of(body.getBytes(ISO_8859_1)).checksum())
        + "\n";
  }
}
