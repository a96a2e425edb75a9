package org.dedupfs.cluster.routing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.container.Fingerprint;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class RoutersTest {
  private static final long MIB = 1 << 20;

  /** Groups as sets of fingerprints, each of which takes a MiB. */
  private static final class Fake implements Groups, UserRouter.Bindings {
    final List<Set<Fingerprint>> held = new ArrayList<>();
    final Map<Integer, Long> free = new HashMap<>();
    final Map<String, List<Integer>> bound = new HashMap<>();
    int whole = -1;
    int asked;

    Fake(int count) {
      IntStream.range(0, count).forEach(group -> held.add(new HashSet<>()));
    }

    @Override
    public int count() {
      return held.size();
    }

    @Override
    public List<Probe> probe(Collection<Integer> groups, List<Fingerprint> fingerprints) {
      asked += groups.size() * fingerprints.size();
      List<Probe> probes = new ArrayList<>();
      for (int group : groups) {
        BitSet positions = new BitSet();
        IntStream.range(0, fingerprints.size())
            .filter(i -> held.get(group).contains(fingerprints.get(i)))
            .forEach(positions::set);
        probes.add(
            new Probe(
                group,
                positions,
                group == whole,
                held.get(group).size() * MIB,
                free.getOrDefault(group, 1L << 40)));
      }
      return probes;
    }

    @Override
    public List<Integer> of(String client) {
      return bound.getOrDefault(client, List.of());
    }

    @Override
    public Map<Integer, Long> counts() {
      return bound.values().stream()
          .collect(
              Collectors.groupingBy(
                  groups -> groups.get(groups.size() - 1), Collectors.counting()));
    }

    @Override
    public void replace(String client, List<Integer> old, List<Integer> next) {
      bound.put(client, next);
    }

    List<Integer> route(RoutingKind kind, String client, List<Fingerprint> fingerprints)
        throws IOException {
      return kind.router(this).route(client, fingerprints, this).groups();
    }
  }

  @Test
  void superChunksAreAboutAMebibyteAndAnInsertionMovesFewOfTheirEnds() {
    List<Fingerprint> chunks = fingerprints(0, 20_000);
    List<Fingerprint> before = ends(chunks);
    List<Fingerprint> edited = new ArrayList<>(chunks);
    edited.addAll(3, fingerprints(-5, 5));

    assertThat(chunks.size() * 32.0 / 1024 / before.size()).isBetween(0.9, 1.1);
    assertThat(ends(edited)).containsSequence(before.subList(5, before.size()));
  }

  @Test
  void handprintsBalanceNewDataAndAskAtMostEightGroupsAboutEightFingerprints() throws IOException {
    Fake groups = new Fake(32);
    for (int i = 0; i < 2000; i++) {
      List<Fingerprint> chunks = fingerprints(32L * i, 32);
      groups.held.get(groups.route(RoutingKind.HANDPRINT, "a", chunks).get(0)).addAll(chunks);
    }

    assertThat(groups.held).allSatisfy(held -> assertThat(held.size()).isBetween(1900, 2100));
    assertThat(groups.asked).isLessThanOrEqualTo(2000 * 8 * 8);
  }

  @Test
  void resemblanceIsDiscountedByUsageButAWholeSuperChunkStaysWhereItIs() throws IOException {
    Fake groups = new Fake(2);
    List<Fingerprint> chunks = fingerprints(0, 32);
    List<Fingerprint> handprint = HandprintRouter.handprint(chunks);
    groups.held.get(0).addAll(handprint);
    groups.held.get(1).addAll(handprint.subList(0, 5));
    groups.held.forEach(held -> held.addAll(fingerprints(100, 100)));
    assertThat(groups.route(RoutingKind.HANDPRINT, "a", chunks)).containsExactly(0);

    groups.held.get(0).addAll(fingerprints(200, 100));
    assertThat(groups.route(RoutingKind.HANDPRINT, "a", chunks)).containsExactly(1);

    groups.whole = 0;
    assertThat(groups.route(RoutingKind.HANDPRINT, "a", chunks)).containsExactly(0);
  }

  @Test
  void aNewGroupTakesItsShareOfTheCandidatesAndTheRestStay() {
    int moved = 0;
    for (Fingerprint fingerprint : fingerprints(0, 11_000)) {
      int now = HandprintRouter.candidate(fingerprint, 11);
      assertThat(now).isIn(HandprintRouter.candidate(fingerprint, 10), 10);
      moved += now == 10 ? 1 : 0;
    }
    assertThat(moved).isBetween(900, 1100);
  }

  @Test
  void chunksStayWhereTheyAreAndNewOnesGoWhereThereIsMostRoom() throws IOException {
    Fake groups = new Fake(3);
    List<Fingerprint> chunks = fingerprints(0, 4);
    groups.held.get(0).add(chunks.get(1));
    groups.held.get(2).add(chunks.get(3));
    groups.free.putAll(Map.of(0, 0L, 1, 100 * MIB, 2, 50 * MIB));

    assertThat(groups.route(RoutingKind.CHUNK, "a", chunks)).containsExactly(1, 0, 1, 2);
  }

  @Test
  void aClientKeepsItsGroupUntilThatIsFull() throws IOException {
    Fake groups = new Fake(2);
    int first = groups.route(RoutingKind.USER, "a", fingerprints(0, 4)).get(0);

    assertThat(groups.route(RoutingKind.USER, "b", fingerprints(0, 4))).containsExactly(1 - first);
    assertThat(groups.route(RoutingKind.USER, "a", fingerprints(10, 4))).containsExactly(first);
    groups.free.put(first, 0L);
    assertThat(groups.route(RoutingKind.USER, "a", fingerprints(20, 4))).containsExactly(1 - first);
  }

  @ParameterizedTest
  @EnumSource(RoutingKind.class)
  void everyPolicyFindsTheLastRoomAndThenSaysThatThereIsNone(RoutingKind kind) throws IOException {
    Fake groups = new Fake(64);
    IntStream.range(0, 63).forEach(group -> groups.free.put(group, 0L));
    assertThat(groups.route(kind, "a", fingerprints(0, 1))).containsExactly(63);

    groups.free.put(63, 0L);
    assertThatThrownBy(() -> groups.route(kind, "a", fingerprints(0, 1)))
        .hasMessageContaining("has room");
  }

  private static List<Fingerprint> ends(List<Fingerprint> chunks) {
    Boundary boundary = new Boundary();
    return chunks.stream().filter(chunk -> boundary.follows(chunk, 32 << 10)).toList();
  }

  private static List<Fingerprint> fingerprints(long first, int count) {
    return LongStream.range(first, first + count)
        .mapToObj(
            number -> Fingerprint.of(new ByteWriter().u64(number).slice(), ContentHashes.PLAIN))
        .toList();
  }
}
