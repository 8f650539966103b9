#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "cluster/transports/clock.h"
#include "cluster/transports/nats/broker.h"
#include "reachdb/result.h"

namespace reachdb::cluster::nats {

// A process's place in its group: a key, ROLE.RANDOM, that expires unless it is renewed. NATS tells
// nobody when a key expires, so members ask. Used by one thread at a time.
class Lease {
 public:
  static constexpr std::string_view kWorker = "worker.";
  static constexpr std::string_view kRun = "run.";
  static constexpr size_t kRandomDigits = 16;

  Lease(Broker& broker, std::string_view role, double wait_seconds);
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  // Gives the key up.
  ~Lease();

  // Call it each period(). Fails once it has not succeeded for `wait_seconds`.
  Status Renew();

  // Whether another member's key has gone. A break in this member's own touch with the server may
  // have broken the other's too, so it is given a whole lease from then in which to come back.
  bool HasLapsed(const std::string& key);

  // Whether `holder`, the value of a key, names this release.
  static bool IsOwnRelease(std::string_view holder);

  const std::string& key() const { return key_; }
  bool is_held() const { return is_held_; }
  double period() const;
  // After so long, a silence is not one that a lease will explain.
  double patience() const { return wait_seconds_ + 2 * broker_.lease_seconds(); }

 private:
  bool IsInSteadyTouch() const;

  Broker& broker_;
  std::string key_;
  double wait_seconds_;
  bool is_held_ = false;
  double renewed_at_ = SteadySeconds();
  double judges_from_ = 0;
  uint64_t reconnections_ = 0;
};

}  // namespace reachdb::cluster::nats
