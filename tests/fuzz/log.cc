#include "base/binary.h"
#include "durable/image.h"
#include "fuzz/harness.h"

namespace reachdb::fuzz {
namespace {

bool ReadImage(std::string bytes) {
  const auto image = durable::Image::Parse(std::move(bytes), "input");
  if (!Accepted(image)) return false;
  const durable::Image& contents = **image;
  for (size_t shelf = 0; shelf < contents.manifest().shelves.size(); ++shelf) {
    uint64_t facts = 0;
    const Status status = contents.Scan(shelf, [&](const Row&, double) {
      ++facts;
      return Status();
    });
    if (!Accepted(status)) return false;
    REACHDB_CHECK(facts == contents.Count(shelf));
  }
  return Accepted(contents.CheckWhole()) && !contents.is_torn();
}

// No mutation gets past a checksum. So the bytes are a kind and a string for each frame, which are
// given their checksums here; after a kind of 0 the rest goes into the file as it is.
bool ReadLog(std::string_view bytes) {
  std::string file = durable::Preamble();
  BinaryReader reader(bytes);
  while (const uint64_t kind = reader.Varint()) {
    const durable::Frame frame{static_cast<durable::Frame::Kind>(kind), file.size(),
                               reader.String()};
    file += durable::EncodeFrame(frame, file.size());
  }
  ReadImage(std::string(bytes));
  return ReadImage(file.append(reader.rest()));
}

const Target kLog("log", ReadLog);

}  // namespace
}  // namespace reachdb::fuzz
