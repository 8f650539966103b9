#include "cli/generate.h"

#include <fmt/core.h>

#include "cli/flag_values.h"
#include "cli/folder.h"

namespace reachdb {

std::vector<Flag> GenerateFlags(GenerateSettings& settings, const std::string& files) {
  return {
      {"--seed", "N", "The same seed gives the same output (default 1)", TakeCount(settings.seed)},
      {"-D,--output-dir", "DIR", fmt::format("Write {} in DIR", files), TakeText(settings.folder)},
      {"--updates", "N", "Also write N transactions to DIR/updates.txt",
       TakeCount(settings.updates, 0, kMaxGenerated)},
  };
}

Status CheckGenerate(const GenerateSettings& settings) {
  if (settings.updates == 0 || !settings.folder.empty()) return {};
  return Error{"--updates needs a folder to write in", "add `-D DIR`"};
}

Status CheckGeneratedSize(double count, const std::string& things) {
  if (count <= kMaxGenerated) return {};
  return Error{fmt::format("that makes {:.0f} {}; the limit is {}", count, things, kMaxGenerated)};
}

Result<OutputFile> CreateGenerated(const GenerateSettings& settings, const std::string& name) {
  return settings.folder.empty() ? OutputFile::Create("-") : CreateInFolder(settings.folder, name);
}

}  // namespace reachdb
