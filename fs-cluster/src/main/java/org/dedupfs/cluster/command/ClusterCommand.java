package org.dedupfs.cluster.command;

import picocli.CommandLine.Command;

@Command(
    name = "cluster",
    header = "Set up, run and look after a cluster that devices back up to.",
    synopsisSubcommandLabel = "ACTION",
    subcommands = {
      SetUpCommands.Local.class,
      SetUpCommands.Init.class,
      SetUpCommands.Serve.class,
      MemberCommands.AddGroup.class,
      MemberCommands.Enrol.class,
      MemberCommands.Revoke.class,
      MemberCommands.SetRouting.class,
      MemberCommands.Status.class,
      BackupCommands.ListAll.class,
      BackupCommands.Forget.class,
      BackupCommands.Prune.class,
      BackupCommands.Publish.class,
      BackupCommands.Unpublish.class,
      UpkeepCommands.Gc.class,
      UpkeepCommands.Scrub.class
    },
    footerHeading = "%nExamples:%n",
    footer = {
      "  dedupfsctl cluster local /tmp/cluster --groups 3 --parity 2+1 &",
      "  dedupfsctl cluster list --cluster /tmp/cluster/client.conf",
      "  dedupfsctl cluster prune --keep-daily 7 --cluster /tmp/cluster/client.conf",
      "  dedupfsctl cluster gc --cluster /tmp/cluster/admin.conf"
    })
final class ClusterCommand {}
