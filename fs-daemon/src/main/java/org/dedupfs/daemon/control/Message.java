package org.dedupfs.daemon.control;

import com.fasterxml.jackson.jr.ob.JSON;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.dedupfs.core.codec.Slice;

/** A JSON object whose fields keep their order, and any bytes that travel beside it. */
public final class Message {
  private final Map<String, Object> fields;
  private Slice body = Slice.of(new byte[0]);

  public Message() {
    this(new LinkedHashMap<>());
  }

  private Message(Map<String, Object> fields) {
    this.fields = fields;
  }

  public static Message parse(String json) throws IOException {
    return new Message(JSON.std.mapFrom(json));
  }

  /** Sets a field to a string, a number, a boolean, a message, or a list of them. */
  public Message with(String name, Object value) {
    fields.put(name, plain(value));
    return this;
  }

  Message withBody(Slice value) {
    body = value;
    return this;
  }

  Slice body() {
    return body;
  }

  /** A message that has this one as a field, and its body. */
  Message wrappedAs(String name) {
    return new Message().with(name, this).withBody(body);
  }

  /** The inverse of {@link #wrappedAs}. */
  Message unwrap(String name) {
    return child(name).withBody(body);
  }

  public Message copy() {
    return new Message(new LinkedHashMap<>(fields));
  }

  public boolean has(String name) {
    return fields.containsKey(name);
  }

  public Set<String> names() {
    return fields.keySet();
  }

  public String text(String name) {
    return String.valueOf(field(name));
  }

  public long number(String name) {
    return ((Number) field(name)).longValue();
  }

  public double fraction(String name) {
    return ((Number) field(name)).doubleValue();
  }

  public boolean flag(String name) {
    return Objects.equals(fields.get(name), true);
  }

  public Message child(String name) {
    return wrap(field(name));
  }

  public List<Message> children(String name) {
    return ((List<?>) field(name)).stream().map(Message::wrap).toList();
  }

  public List<String> texts(String name) {
    return ((List<?>) field(name)).stream().map(String::valueOf).toList();
  }

  /** One line. */
  String toJson() throws IOException {
    return JSON.std.asString(fields);
  }

  public String toPrettyJson() throws IOException {
    return JSON.std.with(JSON.Feature.PRETTY_PRINT_OUTPUT).asString(fields);
  }

  private Object field(String name) {
    Object value = fields.get(name);
    if (value == null) {
      throw new IllegalArgumentException("the field '" + name + "' is missing");
    }
    return value;
  }

  @SuppressWarnings("unchecked") // The keys of a JSON object are strings.
  private static Message wrap(Object object) {
    return new Message((Map<String, Object>) object);
  }

  private static Object plain(Object value) {
    if (value instanceof List<?> list) {
      return list.stream().map(Message::plain).toList();
    }
    return value instanceof Message message ? message.fields : value;
  }
}
