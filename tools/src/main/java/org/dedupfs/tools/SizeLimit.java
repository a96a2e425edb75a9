package org.dedupfs.tools;

import org.dedupfs.core.store.Root;
import org.dedupfs.daemon.text.ByteSize;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads a size limit from the command line. */
public final class SizeLimit implements ITypeConverter<Long> {
  @Override
  public Long convert(String text) {
    try {
      return text.equals("none") ? Root.UNLIMITED : ByteSize.parse(text);
    } catch (IllegalArgumentException e) {
      throw new TypeConversionException(e.getMessage());
    }
  }
}
