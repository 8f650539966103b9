#include <cstdlib>

#include "cli/command.h"
#include "cli/terminal.h"

namespace reachdb {
namespace {

Command GenerateCommand() {
  return {.name = "generate",
          .summary = "Make seeded inputs, the same on every platform",
          .subcommands = {TransitStubCommand(), SensorGridCommand(), RoadGridCommand(),
                          MappingsCommand()}};
}

Command RootCommand() {
  return {.name = "reachdb",
          .summary = "Recursive views in Datalog or SQL, kept correct while their facts change",
          .examples = {"reachdb run reach.dl -i link=links.csv",
                       "reachdb run routes.sql -F network -u - --changes -",
                       "reachdb plan reach.dl", "reachdb run --help"},
          .subcommands = {RunCommand(), PathCommand(), WhyCommand(), WhatIfCommand(),
                          ProbabilityCommand(), ProqlCommand(), PlanCommand(), ShellCommand(),
                          ServeCommand(), BackupCommand(), WorkerCommand(), GenerateCommand(),
                          ManualCommand(RootCommand), CompleteCommand(RootCommand)}};
}

}  // namespace
}  // namespace reachdb

int main(int argc, char** argv) {
  reachdb::ReserveStandardStreams();
  const reachdb::Command root = reachdb::RootCommand();
  // Unlike returning, this leaves `root` and the database in it for the system to free at once.
  std::exit(reachdb::Dispatch(root, argc, argv));
}
