package org.dedupfs.tools;

import org.dedupfs.core.parity.Parity;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads {@code K+M} from the command line. */
public final class ParityOption implements ITypeConverter<Parity> {
  @Override
  public Parity convert(String text) {
    try {
      return Parity.parse(text);
    } catch (IllegalArgumentException e) {
      throw new TypeConversionException(e.getMessage());
    }
  }
}
