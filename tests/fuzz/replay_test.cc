// Runs each fuzz target on its kept inputs: samples, and whatever once made it fail.

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>

#include "fuzz/harness.h"

namespace reachdb::fuzz {
namespace {

TEST(KeptInputs, AreAcceptedOrRefusedAsTheirNamesSay) {
  const std::filesystem::path inputs = REACHDB_SOURCE_DIR "/tests/fuzz/inputs";
  ASSERT_EQ(std::ssize(Targets()), std::distance(std::filesystem::directory_iterator(inputs), {}));
  for (const Target* target : Targets()) {
    for (const auto& entry : std::filesystem::directory_iterator(inputs / target->name)) {
      std::ifstream file(entry.path(), std::ios::binary);
      const std::string bytes(std::istreambuf_iterator<char>(file), {});
      const bool is_bad = entry.path().filename().string().starts_with("bad-");
      EXPECT_EQ(target->run(bytes), !is_bad) << entry.path();
    }
  }
}

}  // namespace
}  // namespace reachdb::fuzz
