#pragma once

#include "durable/contents.h"
#include "durable/folder.h"
#include "durable/image.h"
#include "reachdb/result.h"

namespace reachdb::durable {

// Fills the empty `file` with `contents` and no log, and syncs it. Holds one frame at a time.
Result<Extent> WriteSnapshot(const Contents& contents, File& file);

}  // namespace reachdb::durable
