#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "formats/bytes.h"
#include "reachdb/result.h"

namespace reachdb {

struct LineShare {
  std::unique_ptr<ByteSource> bytes;
  bool follows_return = false;  // It has the line feed of the "\r\n" before its first line.
};

// One of `count` stretches of about equal size into which line feeds divide the file at `path`,
// from the offset `start` on. Some may be empty.
Result<LineShare> OpenLineShare(const std::string& path, uint64_t start, uint32_t number,
                                uint32_t count);

}  // namespace reachdb
