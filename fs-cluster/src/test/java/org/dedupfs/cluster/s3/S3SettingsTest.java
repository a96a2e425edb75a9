package org.dedupfs.cluster.s3;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import software.amazon.awssdk.auth.credentials.InstanceProfileCredentialsProvider;

/** Nothing here sends a request. */
class S3SettingsTest {
  @TempDir Path home;
  private final Map<String, String> environment = new HashMap<>();

  @BeforeEach
  void setHome() {
    environment.put("HOME", home.toString());
  }

  @Test
  void theUrlComesBeforeTheEnvironmentAndThatBeforeTheProfile() throws IOException {
    Path aws = Files.createDirectory(home.resolve(".aws"));
    Files.writeString(
        aws.resolve("config"), "[default]\nregion=profile\nendpoint_url=http://127.0.0.1:1\n");
    Files.writeString(
        aws.resolve("credentials"), profile("default", "profile") + profile("named", "named"));
    Path own = Files.writeString(home.resolve("own"), profile("default", "own"));
    assertThat(describe("")).containsExactly("http://127.0.0.1:1", "profile", "profile");

    environment.putAll(
        Map.of(
            "AWS_ENDPOINT_URL",
            "http://127.0.0.1:2",
            "AWS_REGION",
            "variable",
            "AWS_ACCESS_KEY_ID",
            "variable",
            "AWS_SECRET_ACCESS_KEY",
            "secret"));
    assertThat(describe("")).containsExactly("http://127.0.0.1:2", "variable", "variable");

    assertThat(describe("?endpoint=http://127.0.0.1:3&region=url&profile=named"))
        .containsExactly("http://127.0.0.1:3", "url", "named");
    assertThat(describe("?credentials=" + own)).endsWith("own");
  }

  @Test
  void instanceMetadataIsUsedOnlyWhenSwitchedOn() throws IOException {
    assertThatThrownBy(() -> settings("").credentials()).hasMessageContaining("no credentials");

    assertThat(settings("?imds=on").credentials())
        .isInstanceOf(InstanceProfileCredentialsProvider.class);
  }

  @ParameterizedTest
  @CsvSource({
    "s3://, expected s3://BUCKET",
    "s3://id:secret@bucket, no keys in the URL",
    "s3://bucket/../up, cannot have '..'",
    "s3://bucket?secret=x, not a setting",
    "s3://bucket?region=%zz, bad escape",
    "s3://bucket?credentials=relative, absolute path",
    "s3://bucket?imds=maybe, on or off"
  })
  void aBadUrlIsRefusedWithItsFault(String url, String fault) {
    assertThatThrownBy(() -> new S3Settings(S3Url.parse(url), environment).credentials())
        .hasMessageContaining(fault);
  }

  @ParameterizedTest
  @ValueSource(strings = {"host", "ftp://127.0.0.1", "http://id:secret@127.0.0.1", "http://"})
  void soIsABadEndpoint(String endpoint) {
    assertThatThrownBy(() -> settings("?endpoint=" + endpoint).endpoint())
        .hasMessageContaining("endpoint has to be");
  }

  private List<String> describe(String query) throws IOException {
    S3Settings settings = settings(query);
    return List.of(
        settings.endpoint().map(URI::toString).orElseThrow(),
        settings.region(),
        settings.credentials().resolveCredentials().accessKeyId());
  }

  private S3Settings settings(String query) throws IOException {
    return new S3Settings(S3Url.parse("s3://bucket/prefix" + query), environment);
  }

  private static String profile(String name, String id) {
    return "[" + name + "]\naws_access_key_id=" + id + "\naws_secret_access_key=secret\n";
  }
}
