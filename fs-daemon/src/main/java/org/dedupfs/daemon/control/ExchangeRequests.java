package org.dedupfs.daemon.control;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.namespace.Timestamp;
import org.dedupfs.core.transfer.Exchange;
import org.dedupfs.core.transfer.Line;
import org.dedupfs.core.transfer.Lines;

/**
 * The daemon's side of a {@link RemoteExchange}. Lines and data travel as the bodies of messages.
 */
record ExchangeRequests(Exchange exchange) {
  Message run(Message request, Commands.Listener listener) throws IOException {
    Message answer = new Message();
    switch (request.text("step")) {
      case "describe" -> {
        Exchange.Origin origin = exchange.describe(request.text("name"));
        return with(answer, origin.created())
            .with("logical_bytes", origin.logicalBytes())
            .with("encrypted", origin.encrypted());
      }
      case "export" ->
          exchange.export(
              request.text("name"),
              lines -> listener.progress(new Message().withBody(Lines.encode(lines))));
      case "read" ->
          answer.withBody(
              exchange.read(
                  Lines.decode(request.body()).stream().map(Line.Chunk.class::cast).toList()));
      case "check" -> exchange.checkVacant(request.text("name"));
      case "find" -> answer.withBody(find(request.body()));
      case "append" ->
          exchange
              .append(request.text("name"), draft(request), Lines.decode(request.body()))
              .ifPresent(draft -> with(answer, draft));
      case "complete" -> exchange.complete(request.text("name"), draft(request), time(request));
      default ->
          throw new IOException("the daemon does not know the step '" + request.text("step") + "'");
    }
    return answer;
  }

  static Message with(Message message, Exchange.Draft draft) {
    return message.with("draft", draft.snapshot()).with("directory", draft.directory());
  }

  static Exchange.Draft draft(Message message) {
    return new Exchange.Draft(message.number("draft"), message.number("directory"));
  }

  static Message with(Message message, Timestamp time) {
    return message.with("seconds", time.seconds()).with("nanos", time.nanos());
  }

  static Timestamp time(Message message) {
    return new Timestamp(message.number("seconds"), (int) message.number("nanos"));
  }

  private Slice find(Slice body) throws IOException {
    List<Fingerprint> fingerprints = new ArrayList<>();
    for (ByteReader in = new ByteReader("the request", body); in.remaining() > 0; ) {
      fingerprints.add(Fingerprint.read(in));
    }
    ByteWriter ids = new ByteWriter();
    Arrays.stream(exchange.find(fingerprints)).forEach(ids::u64);
    return ids.slice();
  }
}
