#include "mpi/shares.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <random>
#include <system_error>

#include "cluster/coordinator/cluster_engine.h"
#include "database/state.h"
#include "database/turn.h"
#include "formats/output.h"

namespace reachdb::cluster::mpi {

// The ranks write to a file with a new name, so one that sees another disk finds none.
bool WriteShares(const Database& database, const Output& output, const std::string& path) {
  namespace fs = std::filesystem;
  const Turn turn(database);
  DatabaseState& state = DatabaseState::Of(database);
  const std::vector<View>& views = state.compiled().core.outputs;
  const auto view = std::ranges::find(views, output.name, &View::name);
  if (view == views.end() || output.ordered || view->limit || view->offset > 0 || output.spell) {
    return false;
  }
  std::error_code failure;
  const fs::file_status old = fs::symlink_status(path, failure);
  if (fs::exists(old) && !fs::is_regular_file(old)) return false;
  const std::string draft =
      fmt::format("{}.{:08x}.part", fs::absolute(path, failure).string(), std::random_device()());
  if (failure || !OutputFile::Create(draft).ok()) return false;
  Engine& engine = state.engine();
  if (AppendShares(engine, engine.Find(view->relation), view->columns.size(), draft)) {
    if (fs::exists(old)) fs::permissions(draft, old.permissions(), failure);
    fs::rename(draft, path, failure);
    if (!failure) return true;
  }
  fs::remove(draft, failure);
  return false;
}

}  // namespace reachdb::cluster::mpi
