#include <fmt/core.h>

#include <memory>
#include <string>

#include "base/check.h"
#include "base/text.h"
#include "cli/command.h"
#include "cli/flag_values.h"
#include "cli/terminal.h"
#include "reachdb/database.h"

namespace reachdb {
namespace {

struct BackupJob {
  std::string source;
  std::string destination;
};

Status RunBackup(const BackupJob& job) {
  REACHDB_ASSIGN(const uint64_t version, Database::Backup(job.source, job.destination));
  Report({fmt::format("copied version {} to {}", version, Quoted(job.destination))}, "note");
  return {};
}

}  // namespace

Command BackupCommand() {
  const auto job = std::make_shared<BackupJob>();
  return {.name = "backup",
          .summary = "Check a stored database and copy it, even while it is being written",
          .examples = {"reachdb backup network.db backups/monday"},
          .flags = {{"DIR", "", "The folder given to --db", TakeText(job->source), Flag::kRequired},
                    {"COPY", "", "A folder that holds no database", TakeText(job->destination),
                     Flag::kRequired}},
          .run = [job] { return RunBackup(*job); }};
}

}  // namespace reachdb
