#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/check.h"
#include "formats/table.h"

// What the tests of this folder share.
namespace reachdb {

// A file in a folder of its own. Both are removed on destruction.
class ScratchFile {
 public:
  explicit ScratchFile(const std::string& name, const std::string& contents = "")
      : folder_(testing::TempDir() + "reachdb-XXXXXX") {
    REACHDB_CHECK(mkdtemp(folder_.data()) != nullptr);
    path_ = folder_ + "/" + name;
    std::ofstream(path_, std::ios::binary) << contents;
  }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile() {
    unlink(path_.c_str());
    rmdir(folder_.c_str());
  }

  const std::string& path() const { return path_; }
  std::string contents() const {
    std::ifstream file(path_, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
  }

 private:
  std::string folder_;
  std::string path_;
};

// "LINE:COLUMN: message (hint)".
inline std::string Brief(const Error& error) {
  return std::to_string(error.place.line) + ":" + std::to_string(error.place.column) + ": " +
         error.message + " (" + error.hint + ")";
}

struct Reading {
  std::string rows;      // "a,b: (1, 2)(3, 4)", or without the names if the file has none.
  std::string messages;  // "note " or "error " before each Brief.
};

inline Reading ReadAll(const TableFile& file, TableOptions options = {}) {
  Reading reading;
  options.on_note = [&](const Error& note) { reading.messages += "note " + Brief(note) + "\n"; };
  const Status status = [&]() -> Status {
    REACHDB_ASSIGN(const auto table, file.Open(options));
    for (const std::string& name : table->column_names())
      reading.rows += name.empty() ? "" : name + ",";
    if (!reading.rows.empty()) reading.rows.replace(reading.rows.size() - 1, 1, ": ");
    for (Row row;;) {
      REACHDB_ASSIGN(const bool more, table->Next(row));
      if (!more) return {};
      reading.rows += FactText("", row);
    }
  }();
  if (!status.ok()) reading.messages += "error " + Brief(status.error());
  return reading;
}

struct TableCase {
  std::string name;  // Of the file, with any `#part`.
  std::string contents;
  std::string rows;
  std::string message;  // Part of the notes or the error. Empty: there must be none.
  // A letter for each expected column: any, integer, number, string, list. Empty: not known.
  std::string types;
  std::vector<std::string> picked;
  std::optional<bool> header;
};

inline void CheckTables(std::span<const TableCase> cases) {
  for (const TableCase& test : cases) {
    SCOPED_TRACE(test.name + ": " + test.contents.substr(0, 200));
    const size_t part = std::min(test.name.find('#'), test.name.size());
    const ScratchFile file(test.name.substr(0, part), test.contents);
    TableOptions options{.picked = test.picked, .header = test.header};
    if (!test.types.empty()) options.expected.emplace();
    for (const char letter : test.types) {
      options.expected->push_back({"", static_cast<ColumnType>(std::string("ainsl").find(letter))});
    }
    const Reading reading = ReadAll(TableFile(file.path() + test.name.substr(part)), options);
    EXPECT_EQ(reading.rows, test.rows);
    EXPECT_THAT(reading.messages, testing::HasSubstr(test.message));
    if (test.message.empty()) {
      EXPECT_EQ(reading.messages, "");
    } else if (!test.message.starts_with("error")) {
      EXPECT_THAT(reading.messages, testing::Not(testing::HasSubstr("error ")));
    }
  }
}

inline std::string Repeated(const std::string& text, size_t times) {
  std::string repeated;
  for (size_t i = 0; i < times; ++i) repeated += text;
  return repeated;
}

}  // namespace reachdb
