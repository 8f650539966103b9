#include "formats/output.h"

#include <utility>

#include "base/check.h"
#include "formats/descriptor.h"

namespace reachdb {

Result<OutputFile> OutputFile::Create(const std::string& path) {
  REACHDB_ASSIGN(auto file, Descriptor::ForWriting(path));
  return OutputFile(path == "-" ? "<stdout>" : path, std::move(file));
}

OutputFile::OutputFile(std::string name, std::shared_ptr<const Descriptor> file)
    : name_(std::move(name)), file_(std::move(file)) {}

void OutputFile::WriteBuffer() {
  if (failure_ == 0) failure_ = file_->WriteAll(buffer_);
  buffer_.clear();
}

Status OutputFile::Flush() {
  WriteBuffer();
  if (failure_ != 0) return SystemError("write", name_, failure_);
  return {};
}

}  // namespace reachdb
