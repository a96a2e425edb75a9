package org.dedupfs.core.placement;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.dedupfs.core.error.UnreachableException;
import org.jspecify.annotations.Nullable;

/** One question to several targets at once, and their answers as they come. For one thread. */
final class ParallelQuery<T> implements AutoCloseable {
  /** For reads and writes. Connectors that have a link of their own give up sooner. */
  static final Duration PATIENCE = Duration.ofMinutes(3);

  interface Question<T> {
    T ask(Member member) throws IOException;
  }

  record Answer<T>(Member member, @Nullable T value, @Nullable IOException failure) {}

  private final Question<T> question;
  private final Duration patience;
  private final BlockingQueue<Answer<T>> answers = new LinkedBlockingQueue<>();
  private final List<Member> awaited = new ArrayList<>();
  private long deadline;
  private volatile boolean closed;

  ParallelQuery(Duration patience, Question<T> question) {
    this.patience = patience;
    this.question = question;
  }

  /** Asks each, and waits for all. */
  static <T> List<Answer<T>> all(List<Member> members, Duration patience, Question<T> question)
      throws IOException {
    try (ParallelQuery<T> query = new ParallelQuery<>(patience, question)) {
      members.forEach(query::ask);
      List<Answer<T>> all = new ArrayList<>();
      while (query.awaited() > 0) {
        all.add(query.next());
      }
      return all;
    }
  }

  /** As {@link #all}, but each that fails goes offline. Returns what the others have answered. */
  static <T> List<T> survivors(List<Member> members, Question<T> question) throws IOException {
    List<T> values = new ArrayList<>();
    for (Answer<T> answer : all(members, PATIENCE, question)) {
      if (answer.failure() != null) {
        answer.member().fail(answer.failure());
      } else {
        values.add(requireNonNull(answer.value()));
      }
    }
    return values;
  }

  void ask(Member member) {
    awaited.add(member);
    deadline = System.nanoTime() + patience.toNanos();
    member.threads.execute(
        () -> {
          try {
            if (!closed) {
              answers.add(new Answer<>(member, question.ask(member), null));
            }
          } catch (IOException e) {
            answers.add(new Answer<>(member, null, e));
          } catch (RuntimeException e) {
            answers.add(new Answer<>(member, null, new IOException(e)));
          }
        });
  }

  int awaited() {
    return awaited.size();
  }

  /** The next answer. A target that outlasts the patience has failed, and goes offline. */
  Answer<T> next() throws IOException {
    Optional<Answer<T>> answer = next(deadline - System.nanoTime());
    if (answer.isPresent()) {
      return answer.get();
    }
    Member late = awaited.remove(0);
    IOException failure =
        new UnreachableException("it has not answered in " + patience.toSeconds() + " s");
    late.fail(failure);
    return new Answer<>(late, null, failure);
  }

  /** The next answer, if it comes soon enough. */
  Optional<Answer<T>> next(long nanos) throws IOException {
    try {
      Answer<T> answer = answers.poll(nanos, TimeUnit.NANOSECONDS);
      while (answer != null && !awaited.remove(answer.member())) {
        answer = answers.poll();
      }
      return Optional.ofNullable(answer);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException();
    }
  }

  /** Drops the questions that have not yet been put. */
  @Override
  public void close() {
    closed = true;
  }
}
