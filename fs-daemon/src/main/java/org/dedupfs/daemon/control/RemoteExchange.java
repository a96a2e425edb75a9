package org.dedupfs.daemon.control;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.namespace.Timestamp;
import org.dedupfs.core.transfer.Exchange;
import org.dedupfs.core.transfer.Line;
import org.dedupfs.core.transfer.Lines;

/** The exchange of a mounted store, through its daemon, which thus needs no network code. */
public record RemoteExchange(Path store) implements Exchange {
  @Override
  public Origin describe(String snapshot) throws IOException {
    Message answer = ask(request("describe").with("name", snapshot));
    return new Origin(
        ExchangeRequests.time(answer), answer.number("logical_bytes"), answer.flag("encrypted"));
  }

  @Override
  public void export(String snapshot, Visitor<List<Line>> visitor) throws IOException {
    ask(
        request("export").with("name", snapshot),
        batch -> visitor.visit(Lines.decode(batch.body())));
  }

  @Override
  public Slice read(List<Line.Chunk> chunks) throws IOException {
    return ask(request("read").withBody(Lines.encode(chunks))).body();
  }

  @Override
  public void checkVacant(String snapshot) throws IOException {
    ask(request("check").with("name", snapshot));
  }

  @Override
  public long[] find(List<Fingerprint> fingerprints) throws IOException {
    ByteWriter out = new ByteWriter();
    fingerprints.forEach(fingerprint -> fingerprint.write(out));
    ByteReader in = new ByteReader("the answer", ask(request("find").withBody(out.slice())).body());
    long[] ids = new long[fingerprints.size()];
    for (int i = 0; i < ids.length; i++) {
      ids[i] = in.u64();
    }
    return ids;
  }

  @Override
  public Optional<Draft> append(String snapshot, Draft draft, List<Line> lines) throws IOException {
    Message answer =
        ask(
            ExchangeRequests.with(request("append"), draft)
                .with("name", snapshot)
                .withBody(Lines.encode(lines)));
    return answer.has("draft") ? Optional.of(ExchangeRequests.draft(answer)) : Optional.empty();
  }

  @Override
  public void complete(String snapshot, Draft draft, Timestamp created) throws IOException {
    ask(
        ExchangeRequests.with(ExchangeRequests.with(request("complete"), draft), created)
            .with("name", snapshot));
  }

  private static Message request(String step) {
    return new Message().with("command", "exchange").with("step", step);
  }

  private Message ask(Message request) throws IOException {
    return ask(request, progress -> {});
  }

  private Message ask(Message request, Commands.Listener listener) throws IOException {
    return ControlClient.ask(store, request, listener)
        .orElseThrow(() -> new IOException(store + " has been unmounted; run the command again"));
  }
}
