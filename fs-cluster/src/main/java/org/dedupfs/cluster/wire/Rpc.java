package org.dedupfs.cluster.wire;

import com.google.protobuf.MessageLite;
import io.grpc.MethodDescriptor;
import io.grpc.protobuf.lite.ProtoLiteUtils;
import java.util.Set;
import org.dedupfs.cluster.trust.Role;
import org.dedupfs.core.function.Internal;

/** A call of {@code cluster.proto}, and who may make it. */
public record Rpc<Q extends MessageLite, A extends MessageLite>(
    MethodDescriptor<Q, A> method, Set<Role> callers) {
  /** The most that a server accepts. It fits a super-chunk that does not compress. */
  public static final int MAX_MESSAGE_BYTES = 3 << 20;

  private static final Set<Role> DEVICES = Set.of(Role.CLIENT);
  private static final Set<Role> USERS = Set.of(Role.CLIENT, Role.ADMIN);
  private static final Set<Role> ADMINS = Set.of(Role.ADMIN);
  private static final Set<Role> SERVERS = Set.of(Role.SERVER);
  private static final Nothing NOTHING = Nothing.getDefaultInstance();

  public static final Rpc<Backup, Begun> BEGIN =
      of("Backups/Begin", Backup.getDefaultInstance(), Begun.getDefaultInstance(), DEVICES);
  public static final Rpc<RouteRequest, Routing> ROUTE =
      of("Backups/Route", RouteRequest.getDefaultInstance(), Routing.getDefaultInstance(), DEVICES);
  public static final Rpc<OfferRequest, Verdict> OFFER =
      of("Backups/Offer", OfferRequest.getDefaultInstance(), Verdict.getDefaultInstance(), DEVICES);
  public static final Rpc<StoreRequest, Verdict> STORE =
      of("Backups/Store", StoreRequest.getDefaultInstance(), Verdict.getDefaultInstance(), DEVICES);
  public static final Rpc<FinishRequest, Backup> FINISH =
      of(
          "Backups/Finish",
          FinishRequest.getDefaultInstance(),
          Backup.getDefaultInstance(),
          DEVICES);
  public static final Rpc<Selection, BackupList> LIST =
      of("Backups/List", Selection.getDefaultInstance(), BackupList.getDefaultInstance(), USERS);
  public static final Rpc<Selection, Backup> OPEN =
      of("Backups/Open", Selection.getDefaultInstance(), Backup.getDefaultInstance(), DEVICES);
  public static final Rpc<Place, PartContents> DESCRIBE =
      of(
          "Backups/Describe",
          Place.getDefaultInstance(),
          PartContents.getDefaultInstance(),
          DEVICES);
  public static final Rpc<FetchRequest, PartContents> FETCH =
      of(
          "Backups/Fetch",
          FetchRequest.getDefaultInstance(),
          PartContents.getDefaultInstance(),
          DEVICES);
  public static final Rpc<Selection, BackupList> FORGET =
      of("Backups/Forget", Selection.getDefaultInstance(), BackupList.getDefaultInstance(), USERS);

  @Internal
  public static final Rpc<Selection, Backup> PUBLISH =
      of("Backups/Publish", Selection.getDefaultInstance(), Backup.getDefaultInstance(), USERS);

  @Internal
  public static final Rpc<Selection, Backup> UNPUBLISH =
      of("Backups/Unpublish", Selection.getDefaultInstance(), Backup.getDefaultInstance(), USERS);

  public static final Rpc<Nothing, ClusterStatus> STATUS =
      of("Admin/Status", NOTHING, ClusterStatus.getDefaultInstance(), USERS);
  public static final Rpc<GroupSpec, GroupStatus> ADD_GROUP =
      of(
          "Admin/AddGroup",
          GroupSpec.getDefaultInstance(),
          GroupStatus.getDefaultInstance(),
          ADMINS);
  public static final Rpc<Enrolment, Nothing> ENROL =
      of("Admin/Enrol", Enrolment.getDefaultInstance(), NOTHING, ADMINS);
  public static final Rpc<Enrolment, Nothing> REVOKE =
      of("Admin/Revoke", Enrolment.getDefaultInstance(), NOTHING, ADMINS);
  public static final Rpc<RoutingPolicy, Nothing> SET_ROUTING =
      of("Admin/SetRouting", RoutingPolicy.getDefaultInstance(), NOTHING, ADMINS);
  public static final Rpc<Upkeep, UpkeepResult> MAINTAIN =
      of("Admin/Maintain", Upkeep.getDefaultInstance(), UpkeepResult.getDefaultInstance(), ADMINS);

  public static final Rpc<ProbeRequest, ProbeAnswer> GROUP_PROBE =
      of(
          "Groups/Probe",
          ProbeRequest.getDefaultInstance(),
          ProbeAnswer.getDefaultInstance(),
          SERVERS);
  public static final Rpc<SealRequest, Nothing> GROUP_SEAL =
      of("Groups/Seal", SealRequest.getDefaultInstance(), NOTHING, SERVERS);
  public static final Rpc<OfferRequest, Verdict> GROUP_OFFER = OFFER.betweenServers();
  public static final Rpc<StoreRequest, Verdict> GROUP_STORE = STORE.betweenServers();
  public static final Rpc<Place, PartContents> GROUP_DESCRIBE = DESCRIBE.betweenServers();
  public static final Rpc<FetchRequest, PartContents> GROUP_FETCH = FETCH.betweenServers();
  public static final Rpc<Upkeep, UpkeepResult> GROUP_MAINTAIN = MAINTAIN.betweenServers();

  private static <Q extends MessageLite, A extends MessageLite> Rpc<Q, A> of(
      String name, Q request, A answer, Set<Role> callers) {
    return new Rpc<>(
        MethodDescriptor.newBuilder(
                ProtoLiteUtils.marshaller(request), ProtoLiteUtils.marshaller(answer))
            .setType(MethodDescriptor.MethodType.UNARY)
            .setFullMethodName("dedupfs." + name)
            .build(),
        callers);
  }

  private Rpc<Q, A> betweenServers() {
    return new Rpc<>(
        method.toBuilder()
            .setFullMethodName("dedupfs.Groups/" + method.getBareMethodName())
            .build(),
        SERVERS);
  }
}
