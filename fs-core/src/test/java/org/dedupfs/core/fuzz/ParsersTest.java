package org.dedupfs.core.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ParsersTest {
  /** Mostly small numbers, which is what lengths, counts and types look like. */
  @Test
  void noBytesMakeAParserFailInAnyWayButReportingDamage() throws IOException {
    Random random = new Random(1);
    int accepted = 0;
    for (int round = 0; round < 2000; round++) {
      byte[] bytes = new byte[random.nextInt(80)];
      for (int i = 0; i < bytes.length; i++) {
        bytes[i] = (byte) random.nextInt(random.nextInt(8) == 0 ? 256 : 4);
      }
      for (Parsers.Parser parser : Parsers.ALL) {
        accepted += Parsers.accepts(parser, bytes) ? 1 : 0;
      }
    }
    assertThat(accepted).isStrictlyBetween(0, 2000 * Parsers.ALL.size());
  }
}
