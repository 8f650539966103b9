#include "cluster/transports/nats/lease.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <optional>
#include <random>

namespace reachdb::cluster::nats {
namespace {

constexpr std::string_view kHolderStart = "reachdb " REACHDB_VERSION " on ";

std::string DescribeHolder() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return fmt::format("{}{}, process {}", kHolderStart, host.data(), getpid());
}

}  // namespace

Lease::Lease(Broker& broker, std::string_view role, double wait_seconds)
    : broker_(broker), wait_seconds_(wait_seconds) {
  std::random_device random;
  key_ = fmt::format("{}{:08x}{:08x}", role, random(), random());
}

Lease::~Lease() {
  if (is_held_) static_cast<void>(broker_.Delete(key_));  // Else it expires.
}

Status Lease::Renew() {
  const double begun = SteadySeconds();
  const Status put = broker_.Put(key_, DescribeHolder());
  is_held_ = put.ok();
  if (!is_held_) {
    if (SteadySeconds() - renewed_at_ < wait_seconds_) return {};
    return Error{fmt::format("lost touch with {} for {:g} s: {}", broker_.Describe(), wait_seconds_,
                             put.error().message),
                 "--wait sets how long an outage may last"};
  }
  if (!IsInSteadyTouch()) judges_from_ = SteadySeconds() + broker_.lease_seconds();
  reconnections_ = broker_.reconnections();
  renewed_at_ = begun;
  return {};
}

bool Lease::HasLapsed(const std::string& key) {
  if (!is_held_ || SteadySeconds() < judges_from_) return false;
  const Result<std::optional<std::string>> holder = broker_.Get(key);
  return holder.ok() && !holder->has_value() && IsInSteadyTouch();
}

bool Lease::IsOwnRelease(std::string_view holder) { return holder.starts_with(kHolderStart); }

double Lease::period() const { return std::min(broker_.lease_seconds() / 8, 0.5); }

bool Lease::IsInSteadyTouch() const {
  return SteadySeconds() - renewed_at_ < broker_.lease_seconds() / 2 &&
         reconnections_ == broker_.reconnections();
}

}  // namespace reachdb::cluster::nats
