package org.dedupfs.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.text.ByteSize;
import org.dedupfs.daemon.text.Printable;

/**
 * The HTML of {@code dedupfsctl report}. All that comes from the store passes through {@link
 * #escape}.
 */
final class ReportPage {
  private static final Treemap.Box MAP = new Treemap.Box(0, 0, 1000, 400);

  /** The room for a directory's name above its children, and around them. */
  private static final double LABEL = 20;

  private static final double BORDER = 3;

  private ReportPage() {}

  static String render(Message report, Instant now) throws IOException {
    long logical = report.number("logical_bytes");
    Map<String, String> parts =
        Map.of(
            "store", escape(report.text("store")),
            "time", now.truncatedTo(ChronoUnit.SECONDS).toString(),
            "logical", ByteSize.format(logical),
            "stored", ByteSize.format(report.number("stored_bytes")),
            "free", ByteSize.format(report.number("free_bytes")),
            "health",
                escape(
                    report.text("health")
                        + (report.has("advice") ? ": " + report.text("advice") : "")),
            "savings", savings(report, logical),
            "logicalMap", map(report.child("tree"), "logical_bytes"),
            "storedMap", map(report.child("tree"), "stored_bytes"),
            "snapshots", snapshots(report.child("snapshot_list").children("snapshots")));
    try (InputStream template =
        requireNonNull(ReportPage.class.getResourceAsStream("report.html"))) {
      // One pass, so that nothing in a name is taken for a placeholder.
      return Pattern.compile("\\{\\{(\\w+)}}")
          .matcher(new String(template.readAllBytes(), UTF_8))
          .replaceAll(
              placeholder ->
                  Matcher.quoteReplacement(requireNonNull(parts.get(placeholder.group(1)))));
    }
  }

  private static String savings(Message report, long logical) {
    StringBuilder rows = new StringBuilder();
    Message saved = report.child("saved_bytes");
    saved
        .names()
        .forEach(
            cause -> rows.append(bar("Saved: " + cause, saved.number(cause), logical, "saved")));
    return rows + bar("Stored", report.number("stored_bytes"), logical, "stored");
  }

  private static String bar(String label, long bytes, long whole, String style) {
    double share = whole == 0 ? 0 : (double) bytes / whole;
    return String.format(
        Locale.ROOT,
        "<tr><th>%s<td class=figure>%s<td class=figure>%s<td class=bar><div class=%s style=\"width:%.2f%%\"></div>%n",
        escape(label),
        ByteSize.format(bytes),
        TextTable.percent(share),
        style,
        100 * Math.min(1, share));
  }

  private static String snapshots(List<Message> snapshots) {
    return snapshots.isEmpty()
        ? "<tr><td>None"
        : snapshots.stream()
            .map(
                snapshot ->
                    "<tr><th>"
                        + escape(snapshot.text("name"))
                        + "<td>"
                        + escape(snapshot.text("created"))
                        + "<td class=figure>"
                        + ByteSize.format(snapshot.number("logical_bytes")))
            .collect(Collectors.joining("\n"));
  }

  private static String map(Message tree, String measure) {
    StringBuilder html = new StringBuilder();
    draw(tree, "/", "/", MAP, measure, html);
    return html.toString();
  }

  private static void draw(
      Message area, String name, String path, Treemap.Box box, String measure, StringBuilder html) {
    double kept =
        Math.min(
            1, (double) area.number("stored_bytes") / Math.max(1, area.number("logical_bytes")));
    String title =
        path
            + ": "
            + ByteSize.format(area.number("logical_bytes"))
            + " stored in "
            + ByteSize.format(area.number("stored_bytes"));
    html.append(
        String.format(
            Locale.ROOT,
            "<div title=\"%s\" style=\"left:%.2f%%;top:%.2f%%;width:%.2f%%;height:%.2f%%;background:hsl(210 60%% %.0f%%)\">%s <small>%s</small></div>%n",
            escape(title),
            100 * box.x() / MAP.width(),
            100 * box.y() / MAP.height(),
            100 * box.width() / MAP.width(),
            100 * box.height() / MAP.height(),
            96 - 36 * Math.sqrt(kept),
            escape(name),
            ByteSize.format(area.number(measure))));
    Treemap.Box inner =
        new Treemap.Box(
            box.x() + BORDER,
            box.y() + LABEL,
            box.width() - 2 * BORDER,
            box.height() - LABEL - BORDER);
    if (inner.width() < 2 * LABEL || inner.height() < LABEL) {
      return;
    }
    List<Message> children =
        area.children("children").stream()
            .filter(child -> child.number(measure) > 0)
            .sorted(Comparator.comparingLong(child -> -child.number(measure)))
            .toList();
    List<Treemap.Box> boxes =
        Treemap.layOut(
            children.stream().mapToLong(child -> child.number(measure)).toArray(),
            area.number(measure),
            inner);
    for (int i = 0; i < children.size(); i++) {
      String childName = children.get(i).text("name");
      draw(children.get(i), childName, path + childName + "/", boxes.get(i), measure, html);
    }
  }

  private static String escape(String text) {
    return Printable.of(text)
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;")
        .replace("'", "&#39;");
  }
}
