#pragma once

#include <functional>
#include <memory>
#include <string>

#include "reachdb/result.h"
#include "server/clerk.h"

namespace reachdb::server {

// Hands the clerk the transactions of update streams.
class Follower {
 public:
  using Listener = std::function<void(const Error&)>;

  Follower(Clerk& clerk, Listener on_note, Listener on_error);
  Follower(const Follower&) = delete;
  Follower& operator=(const Follower&) = delete;
  ~Follower();

  // A plain file is applied before this returns. Anything else, such as a pipe, is followed on a
  // thread of its own, and an error in it goes to `on_error`. A stream ends at its first error.
  Status Follow(const std::string& path);

 private:
  struct Lifeline;

  // A thread that waits on a pipe cannot be joined, so it is cut off and left to end by itself.
  std::shared_ptr<Lifeline> lifeline_;
};

}  // namespace reachdb::server
