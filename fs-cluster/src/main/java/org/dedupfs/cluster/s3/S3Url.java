package org.dedupfs.cluster.s3;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.URLDecoder;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * {@code s3://BUCKET/PREFIX?NAME=VALUE&…}. It is shown and stored as it is, so it holds no secret.
 *
 * @param prefix empty, or ending in {@code /}
 */
record S3Url(String bucket, String prefix, Map<String, String> settings) {
  private static final Pattern URL =
      Pattern.compile("s3://([A-Za-z0-9][A-Za-z0-9._-]*)(?:/([^?]*))?(?:\\?(.*))?");
  private static final List<String> SETTINGS =
      List.of("endpoint", "region", "profile", "credentials", "imds");

  static S3Url parse(String url) throws IOException {
    Matcher parts = URL.matcher(url);
    if (!parts.matches()) {
      throw new IOException("expected s3://BUCKET/PREFIX, and no keys in the URL");
    }
    StringBuilder prefix = new StringBuilder();
    for (String name : Objects.toString(parts.group(2), "").split("/", -1)) {
      if (name.equals(".") || name.equals("..")) {
        throw new IOException("a prefix cannot have '" + name + "' in it");
      }
      prefix.append(name).append(name.isEmpty() ? "" : "/");
    }
    Map<String, String> settings = new HashMap<>();
    for (String setting : parts.group(3) == null ? new String[0] : parts.group(3).split("&", -1)) {
      String[] pair = setting.split("=", 2);
      if (!SETTINGS.contains(pair[0]) || pair.length < 2 || pair[1].isEmpty()) {
        throw new IOException(
            "'"
                + pair[0]
                + "' is not a setting with a value; there are "
                + String.join(", ", SETTINGS));
      }
      try {
        settings.put(pair[0], URLDecoder.decode(pair[1].replace("+", "%2b"), UTF_8));
      } catch (IllegalArgumentException e) {
        throw new IOException("the value of '" + pair[0] + "' has a bad escape", e);
      }
    }
    return new S3Url(parts.group(1), prefix.toString(), settings);
  }

  Optional<String> setting(String name) {
    return Optional.ofNullable(settings.get(name));
  }
}
