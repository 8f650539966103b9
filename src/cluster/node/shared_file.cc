#include "cluster/node/shared_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <string_view>

#include "formats/descriptor.h"
#include "formats/writers.h"

namespace reachdb::cluster {
namespace {

constexpr size_t kSharedBlockBytes = 1U << 20;

// O_APPEND alone is not atomic on NFS. A lock is, and also makes a client look at the size afresh.
bool AppendLocked(const Descriptor& file, std::string_view block) {
  struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  if (fcntl(file.number(), F_SETLKW, &whole) != 0) return false;
  const bool written = lseek(file.number(), 0, SEEK_END) >= 0 && file.WriteAll(block) == 0;
  whole.l_type = F_UNLCK;
  return fcntl(file.number(), F_SETLK, &whole) == 0 && written;
}

}  // namespace

bool AppendToSharedFile(const Engine& engine, RelationId relation, size_t leading_columns,
                        const std::string& path) {
  const int number = open(path.c_str(), O_WRONLY | O_CLOEXEC);
  if (number < 0) return false;
  const Descriptor file(number);
  std::string block;
  bool ok = true;
  engine.Scan(relation, leading_columns, [&](const Row& row) {
    AppendTsvRow(row, block);
    if (block.size() < kSharedBlockBytes) return;
    ok = ok && AppendLocked(file, block);
    block.clear();
  });
  return ok && AppendLocked(file, block);
}

}  // namespace reachdb::cluster
