package org.dedupfs.core.file;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.util.Arrays;
import java.util.Set;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.superblock.Feature;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.TransformKind;
import org.jspecify.annotations.Nullable;

/**
 * The extended attribute that forces a transform on a file, or on what is created in a directory.
 */
public final class TransformAttribute {
  private static final byte[] NAME = "user.dedupfs.transform".getBytes(US_ASCII);

  private TransformAttribute() {}

  public static byte[] name() {
    return NAME.clone();
  }

  /** Refuses to set this attribute to anything but the name of a transform, or {@code auto}. */
  public static void check(byte[] name, byte[] value) throws ErrnoException {
    check(name, value, Feature.all());
  }

  /**
   * Also refuses a transform that the store lacks. An older release could not write to the file.
   */
  @Internal
  public static void check(byte[] name, byte[] value, Set<Feature> features) throws ErrnoException {
    TransformKind forced;
    try {
      forced = Arrays.equals(name, NAME) ? parse(value) : null;
    } catch (IllegalArgumentException e) {
      throw Errno.EINVAL.exception(String.valueOf(e.getMessage()));
    }
    if (forced != null && !forced.isIn(features)) {
      throw Errno.EINVAL.exception(
          "user.dedupfs.transform=" + forced.label() + " needs a store that has been upgraded");
    }
  }

  /** The mount's policy, or the file's own if it has this attribute. */
  @Internal
  public static Policy policy(Namespace namespace, long inode, Policy mount) throws IOException {
    byte[] value = namespace.xattr(inode, NAME);
    return value == null ? mount : mount.forcing(parse(value));
  }

  private static @Nullable TransformKind parse(byte[] value) {
    return Policy.parseTransform(new String(value, ISO_8859_1));
  }
}
