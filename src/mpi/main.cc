#include <algorithm>
#include <string>

#include "base/check.h"
#include "cli/command.h"
#include "cli/folder.h"
#include "cli/terminal.h"
#include "cluster/transports/connect.h"
#include "mpi/rank.h"
#include "mpi/shares.h"

namespace reachdb {
namespace {

// Gives the flag `name` a value, and takes it away from the user.
void Preset(Command& command, const std::string& name, const std::string& value) {
  Flag& flag = *std::ranges::find(command.flags, name, &Flag::names);
  REACHDB_CHECK(flag.take(value).ok());
  flag.take = [](const std::string&) { return Error{"mpirun decides this"}; };
  flag.help = "Set by mpirun";
}

// The commands that have a cluster and an end, with the ranks as that cluster.
Command MpiCommand(int ranks) {
  Command root{.name = "reachdb-mpi",
               .summary = "reachdb on the ranks of an MPI job",
               .examples = {"mpirun -n 4 reachdb-mpi run reach.dl -F network -D out"},
               .subcommands = {RunCommand(), PathCommand(), WhyCommand(), WhatIfCommand(),
                               ProbabilityCommand(), ProqlCommand(), PlanCommand()}};
  for (Command& command : root.subcommands) {
    Preset(command, "--cluster", "mpi");
    Preset(command, "--workers", std::to_string(ranks));
  }
  return root;
}

}  // namespace
}  // namespace reachdb

int main(int argc, char** argv) {
  using namespace reachdb;
  ReserveStandardStreams();
  DistrustTerminal();  // mpirun reads a rank's output through one, wherever it then goes.
  static cluster::mpi::Rank rank(cluster::ServeAsNode);
  if (rank.number() != 0) {
    rank.Serve();
    rank.Exit(0);
  }
  cluster::connect_to_ranks = [](const auto& settings) { return rank.Connect(settings); };
  write_in_shares = cluster::mpi::WriteShares;
  const Command root = MpiCommand(rank.count());
  rank.Exit(Dispatch(root, argc, argv));
}
