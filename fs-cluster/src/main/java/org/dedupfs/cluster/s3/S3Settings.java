package org.dedupfs.cluster.s3;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentialsProvider;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;
import software.amazon.awssdk.auth.credentials.InstanceProfileCredentialsProvider;
import software.amazon.awssdk.auth.credentials.StaticCredentialsProvider;
import software.amazon.awssdk.awscore.defaultsmode.DefaultsMode;
import software.amazon.awssdk.awscore.retry.AwsRetryStrategy;
import software.amazon.awssdk.core.checksums.RequestChecksumCalculation;
import software.amazon.awssdk.core.checksums.ResponseChecksumValidation;
import software.amazon.awssdk.http.urlconnection.UrlConnectionHttpClient;
import software.amazon.awssdk.profiles.ProfileFile;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.S3ClientBuilder;

/**
 * Finds a target's endpoint, region and credentials: in its URL, then the environment, then a
 * profile. The SDK's own search is not used, since it asks the instance metadata service, and runs
 * programs that a profile names.
 */
final class S3Settings {
  private static final Duration CONNECTING = Duration.ofSeconds(4);

  private final S3Url url;
  private final Map<String, String> environment;
  private final String profileName;
  private final Map<String, String> profile = new HashMap<>();

  S3Settings(S3Url url, Map<String, String> environment) throws IOException {
    this.url = url;
    this.environment = environment;
    profileName = url.setting("profile").or(() -> variable("AWS_PROFILE")).orElse("default");
    String home = variable("HOME").orElse(System.getProperty("user.home"));
    Optional<String> credentials = url.setting("credentials");
    if (credentials.isPresent()
        && !(credentials.get().startsWith("/") && Files.isReadable(Path.of(credentials.get())))) {
      throw new IOException(
          "credentials="
              + credentials.get()
              + " is not the absolute path of a file that can be read");
    }
    load(variable("AWS_CONFIG_FILE").orElse(home + "/.aws/config"), ProfileFile.Type.CONFIGURATION);
    load(
        credentials
            .or(() -> variable("AWS_SHARED_CREDENTIALS_FILE"))
            .orElse(home + "/.aws/credentials"),
        ProfileFile.Type.CREDENTIALS);
  }

  S3Client client() throws IOException {
    S3ClientBuilder builder =
        S3Client.builder()
            .region(Region.of(region()))
            .credentialsProvider(credentials())
            .defaultsMode(DefaultsMode.STANDARD)
            .httpClient(
                new WatchedHttpClient(
                    UrlConnectionHttpClient.builder()
                        .connectionTimeout(CONNECTING)
                        .socketTimeout(S3Requests.PATIENCE)
                        .build()))
            // Many servers know neither the newer checksums nor chunked bodies. Puts carry an MD5.
            .requestChecksumCalculation(RequestChecksumCalculation.WHEN_REQUIRED)
            .responseChecksumValidation(ResponseChecksumValidation.WHEN_REQUIRED)
            .serviceConfiguration(s3 -> s3.chunkedEncodingEnabled(false))
            .overrideConfiguration(
                client ->
                    client
                        .defaultProfileFile(ProfileFile.aggregator().build())
                        .retryStrategy(AwsRetryStrategy.doNotRetry()));
    endpoint().ifPresent(endpoint -> builder.endpointOverride(endpoint).forcePathStyle(true));
    return builder.build();
  }

  /** Nothing for Amazon's own. */
  Optional<URI> endpoint() throws IOException {
    Optional<String> text =
        url.setting("endpoint")
            .or(() -> variable("AWS_ENDPOINT_URL_S3"))
            .or(() -> variable("AWS_ENDPOINT_URL"))
            .or(() -> property("endpoint_url"));
    if (text.isEmpty()) {
      return Optional.empty();
    }
    try {
      URI endpoint = new URI(text.get());
      if (endpoint.getHost() != null
          && endpoint.getUserInfo() == null
          && text.get().matches("https?://.*")) {
        return Optional.of(endpoint);
      }
    } catch (URISyntaxException e) {
      // The message below says what is expected.
    }
    throw new IOException("the endpoint has to be like https://HOST:PORT, with no keys in it");
  }

  String region() {
    return url.setting("region")
        .or(() -> variable("AWS_REGION"))
        .or(() -> variable("AWS_DEFAULT_REGION"))
        .or(() -> property("region"))
        .orElse("us-east-1");
  }

  AwsCredentialsProvider credentials() throws IOException {
    boolean named = url.setting("profile").isPresent() || url.setting("credentials").isPresent();
    Optional<AwsCredentials> keys =
        named ? Optional.empty() : keys(name -> variable(name.toUpperCase(Locale.ROOT)));
    keys = keys.or(() -> keys(this::property));
    if (keys.isPresent()) {
      return StaticCredentialsProvider.create(keys.get());
    } else if (usesInstanceMetadata()) {
      return InstanceProfileCredentialsProvider.create();
    }
    throw new IOException(
        "there are no credentials: "
            + (named ? "" : "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY are not set, and ")
            + "the profile '"
            + profileName
            + "' has no keys");
  }

  private boolean usesInstanceMetadata() throws IOException {
    String value = url.setting("imds").orElse("off");
    if (!value.equals("on") && !value.equals("off")) {
      throw new IOException("imds is either on or off");
    }
    return value.equals("on");
  }

  private static Optional<AwsCredentials> keys(Function<String, Optional<String>> source) {
    Optional<String> id = source.apply("aws_access_key_id");
    Optional<String> secret = source.apply("aws_secret_access_key");
    Optional<String> token = source.apply("aws_session_token");
    if (id.isEmpty() || secret.isEmpty()) {
      return Optional.empty();
    }
    return Optional.of(
        token.isPresent()
            ? AwsSessionCredentials.create(id.get(), secret.get(), token.get())
            : AwsBasicCredentials.create(id.get(), secret.get()));
  }

  private void load(String file, ProfileFile.Type type) throws IOException {
    try {
      if (Files.isRegularFile(Path.of(file)) && Files.isReadable(Path.of(file))) {
        ProfileFile.builder()
            .content(Path.of(file))
            .type(type)
            .build()
            .profile(profileName)
            .ifPresent(found -> profile.putAll(found.properties()));
      }
    } catch (IllegalArgumentException | IllegalStateException | UncheckedIOException e) {
      throw new IOException(file + " is not a profile file", e);
    }
  }

  private Optional<String> variable(String name) {
    return Optional.ofNullable(environment.get(name)).filter(value -> !value.isBlank());
  }

  private Optional<String> property(String name) {
    return Optional.ofNullable(profile.get(name)).filter(value -> !value.isBlank());
  }
}
