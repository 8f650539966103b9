#pragma once

#include "formats/bytes.h"
#include "reachdb/result.h"

namespace reachdb {

// If `bytes` starts as a gzip, bzip2 or zstd archive does, replaces it with the stream of the
// archive's contents and returns true. That stream fails where the archive is damaged or cut short.
Result<bool> Decompress(ByteStream& bytes);

}  // namespace reachdb
