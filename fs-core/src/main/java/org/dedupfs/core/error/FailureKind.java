package org.dedupfs.core.error;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import org.dedupfs.core.function.Internal;

/** What a failure to read says about the stored bytes. This is the one place that decides it. */
@Internal
public enum FailureKind {
  /** They are wrong, missing, or on a sector that cannot be read. */
  DAMAGE,
  /**
   * It says nothing about them: descriptors or memory were short, a link was cut, a permission was
   * lacking, or the cause is not known. Nothing may be recorded, given up or repaired for it.
   */
  PASSING;

  /**
   * EIO, and what ext4, XFS and UBIFS give for a failed checksum or medium. The JDK has no errno,
   * only its text; the launchers fix the locale that it is in.
   */
  private static final List<String> BAD_MEDIUM =
      List.of(
          "Input/output error",
          "I/O error",
          "Bad message",
          "Structure needs cleaning",
          "No data available",
          "Is a directory");

  public static FailureKind of(IOException failure) {
    if (failure instanceof CorruptException || failure instanceof NoSuchFileException) {
      return DAMAGE;
    } else if (failure instanceof UnreachableException || failure instanceof ErrnoException) {
      return PASSING;
    }
    String text = String.valueOf(failure.getMessage());
    return BAD_MEDIUM.stream().anyMatch(text::endsWith) ? DAMAGE : PASSING;
  }

  /** For whoever goes on past damage: any other failure is thrown again. */
  public static void requireDamage(IOException failure) throws IOException {
    if (of(failure) != DAMAGE) {
      throw failure;
    }
  }
}
