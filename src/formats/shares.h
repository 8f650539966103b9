#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "formats/projection.h"
#include "formats/table.h"

// Several readers of one file, which together give the rows and notes of a single reader, or give
// up.
//
// Each reads the head of the file, and so finds the same dialect, header and types. They divide the
// rest at line feeds. A reader gives up at an error, and at anything past the head that calls for a
// note or would change how later rows are read. A quoted field that is cut in two is such an error
// in the earlier share, so if none gives up, each began at the start of a record.
namespace reachdb {

inline constexpr size_t kHeadRows = 1000;

// Tells whether two machines mean the same file by a name.
struct FileTraits {
  uint64_t bytes = 0;
  uint64_t modified = 0;      // In nanoseconds.
  bool is_divisible = false;  // Delimited text, neither compressed nor in UTF-16 or UTF-32.

  friend bool operator==(const FileTraits&, const FileTraits&) = default;
};

// Of the table `name`, as TableFile takes it. None unless it is in a regular file that can be read.
std::optional<FileTraits> InspectTable(const std::string& name);

struct FileShare {
  uint32_t number = 0;
  uint32_t count = 1;  // More only if the file is divisible.
};

// All that reading gives besides rows.
struct ShareReport {
  std::vector<std::string> column_names;
  std::vector<Error> notes;
  // Of a part of a file. Its lines are numbered as if it came straight after the head.
  std::vector<Projection::Slot> columns;
  uint64_t lines = 0;
};

// Passes `visit` the rows of one share; the head's are in the first. None if it gives up, or if
// `visit` returns false. `options.on_note` is not called.
std::optional<ShareReport> ReadShare(const std::string& name, TableOptions options, FileShare share,
                                     const std::function<bool(const Row&)>& visit);

// The report of the whole file from those of all its shares, in order. None if they disagree.
std::optional<ShareReport> CombineShares(std::span<const ShareReport> shares);

}  // namespace reachdb
