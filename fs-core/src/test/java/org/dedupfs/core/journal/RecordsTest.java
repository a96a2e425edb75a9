package org.dedupfs.core.journal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.dedupfs.core.testing.Data.bytes;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.tree.Mutation;
import org.junit.jupiter.api.Test;

class RecordsTest {
  private final Records records = new Records();

  @Test
  void ofARunOfPutsToOneKeyOnlyTheLastIsStoredAndTheOrderStays() throws IOException {
    records.addAll(List.of(put("a", "1"), put("a", "2"), put("b", "3")));
    records.addAll(List.of(put("b", "4"), new Mutation.Delete(bytes("b"), bytes("c"))));
    records.addAll(List.of(put("b", "5")));
    records.add(new JournalRecord.Unbuffered(1, 2, 3));
    records.addAll(List.of(put("b", "6")));

    assertThat(take()).containsExactly("a=2", "b=4", "Delete", "b=5", "Unbuffered", "b=6");
    assertThat(records.size()).isZero();
  }

  private static Mutation put(String key, String value) {
    return new Mutation.Put(bytes(key), bytes(value));
  }

  private List<String> take() throws IOException {
    List<String> found = new ArrayList<>();
    for (ByteReader in = new ByteReader("records", records.take()); in.remaining() > 0; ) {
      JournalRecord record = Records.read(in);
      Object subject = record instanceof JournalRecord.Changed change ? change.mutation() : record;
      found.add(
          subject instanceof Mutation.Put put
              ? new String(put.key(), UTF_8) + "=" + new String(put.value(), UTF_8)
              : subject.getClass().getSimpleName());
    }
    return found;
  }
}
