#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "formats/output.h"
#include "formats/table.h"
#include "reachdb/result.h"
#include "reachdb/transaction.h"
#include "reachdb/value.h"

namespace reachdb {

class LineReader;

// The transactions of an update stream, one at a time.
class UpdateReader {
 public:
  // `-` is standard input. Reads nothing until Next is called.
  static Result<UpdateReader> Open(const std::string& path, NoteSink on_note = {});
  // `text` must outlive it. Errors give `name` as the file.
  static UpdateReader OfText(std::string_view text, std::string name);

  UpdateReader(UpdateReader&& other) noexcept;
  UpdateReader& operator=(UpdateReader&& other) noexcept;
  ~UpdateReader();

  // Overwrites `transaction` with the next one, or returns false at the end of the stream. Waits
  // for no input beyond the line that completes it. A wait that a signal interrupts (one whose
  // handler was installed without SA_RESTART) is an error.
  Result<bool> Next(Transaction& transaction);

 private:
  explicit UpdateReader(std::unique_ptr<LineReader> lines);

  std::unique_ptr<LineReader> lines_;
};

// `+link(a, 2) ttl 30` or `-link(a, 2)`. Errors give `origin` as the name of the file.
Result<Update> ParseUpdate(std::string_view text, std::string_view origin);

// `link(a, 2)`, as the insertion of that fact.
Result<Update> ParseFact(std::string_view text, std::string_view origin);

// The line that UpdateReader reads as this insertion or deletion.
void AppendChange(std::string_view relation, bool added, const Row& row, std::string& out);

// Writes blocks of changes in the syntax that UpdateReader reads. `output` must outlive it.
class ChangeWriter {
 public:
  explicit ChangeWriter(OutputFile& output) : output_(&output) {}

  // Adds a change to the current block, beginning one if need be.
  void Write(std::string_view relation, bool added, const Row& row);

  // Ends the block, even an empty one, and flushes it.
  Status Commit();

 private:
  void BeginBlock();

  OutputFile* output_;
  bool in_block_ = false;
};

}  // namespace reachdb
