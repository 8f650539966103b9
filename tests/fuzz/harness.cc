#include "fuzz/harness.h"

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>

namespace reachdb::fuzz {
namespace {

std::vector<const Target*>& Enrolled() {
  static std::vector<const Target*> targets;
  return targets;
}

struct ScratchFolder {
  ScratchFolder() { REACHDB_CHECK(mkdtemp(path.data()) != nullptr); }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  std::string path = std::filesystem::temp_directory_path() / "reachdb-fuzz-XXXXXX";
};

}  // namespace

Target::Target(std::string_view folder, Body body) noexcept : name(folder), run(body) {
  Enrolled().push_back(this);
}

const std::vector<const Target*>& Targets() { return Enrolled(); }

void CheckMessage(const Error& error) {
  REACHDB_CHECK(!error.message.empty() && !error.ToString().empty());
}

std::string FileHolding(std::string_view name, std::string_view bytes) {
  static const ScratchFolder kFolder;
  std::string path = kFolder.path + "/" + std::string(name);
  std::filesystem::remove(path);  // Some file systems flush a file that is written over.
  std::ofstream(path, std::ios::binary) << bytes;
  return path;
}

}  // namespace reachdb::fuzz

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer names it.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  reachdb::fuzz::Targets().front()->run({reinterpret_cast<const char*>(data), size});
  return 0;
}
