#include "cluster/settings.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <functional>
#include <initializer_list>
#include <limits>
#include <string_view>
#include <vector>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "base/values.h"
#include "cluster/transports/limits.h"

namespace reachdb::cluster {
namespace {

using SettingParser = std::function<Status(const std::string& text)>;

struct SettingRule {
  enum Scope : uint8_t { kAnywhere, kSimulated, kReal, kNatsOnly };

  std::string name;
  Scope scope;
  SettingParser parse;
};

Error ExpectedSetting(std::string_view what, std::string_view text) {
  return Error{fmt::format("expected {}, not {}", what, Quoted(text))};
}

template <typename Whole, typename Target>
SettingParser WholeSetting(Target& target, int64_t least, int64_t most) {
  return [&target, least, most](const std::string& text) -> Status {
    const std::optional<Value> number = ParseNumber(text);
    if (!number || !number->is_integer() || number->integer() < least || number->integer() > most) {
      return ExpectedSetting(fmt::format("a whole number from {} to {}", least, most), text);
    }
    target = static_cast<Whole>(number->integer());
    return {};
  };
}

template <typename Target>
SettingParser NumberSetting(Target& target, double least, double most) {
  return [&target, least, most](const std::string& text) -> Status {
    const std::optional<Value> number = ParseNumber(text);
    if (!number || number->number() < least || number->number() > most) {
      return ExpectedSetting(fmt::format("a number from {} to {}", least, most), text);
    }
    target = number->number();
    return {};
  };
}

SettingParser LinkSetting(LinkFigure& figure, double least, double most) {
  return [&figure, least, most](const std::string& text) -> Status {
    if (!text.starts_with('@')) return NumberSetting(figure.usual, least, most)(text);
    size_t from_one = 0;
    REACHDB_TRY(WholeSetting<size_t>(from_one, 1, kMaxArity)(text.substr(1)));
    figure.column = from_one - 1;
    return {};
  };
}

// `names` are in the order of the enumeration.
template <typename Target>
SettingParser ChoiceSetting(Target& target, std::vector<std::string> names) {
  return [&target, names = std::move(names)](const std::string& text) -> Status {
    const auto found = std::ranges::find(names, text);
    if (found == names.end()) {
      std::string list = names.front();
      for (size_t i = 1; i < names.size(); ++i) {
        list += (i + 1 == names.size() ? " or " : ", ") + names[i];
      }
      return ExpectedSetting(list, text);
    }
    target = static_cast<Target>(found - names.begin());
    return {};
  };
}

SettingParser TextSetting(std::string& target) {
  return [&target](const std::string& text) -> Status {
    if (text.empty()) return Error{"the name is empty"};
    target = text;
    return {};
  };
}

// It becomes a part of subjects and of the names of streams.
SettingParser GroupSetting(std::string& target) {
  return [&target](const std::string& text) -> Status {
    constexpr size_t kLongest = 64;
    const auto fits = [](unsigned char letter) { return std::isalnum(letter) || letter == '-'; };
    if (text.size() <= kLongest && std::ranges::all_of(text, fits))
      return TextSetting(target)(text);
    return ExpectedSetting(fmt::format("up to {} letters, digits and dashes", kLongest), text);
  };
}

std::vector<SettingRule> SettingRules(ClusterSettings& settings) {
  using enum SettingRule::Scope;
  constexpr int64_t kAny = std::numeric_limits<int64_t>::max();
  NatsSettings& nats = settings.nats;
  return {
      {"workers", kReal, WholeSetting<uint32_t>(settings.nodes, 1, kMaxNodes)},
      {"replicas", kAnywhere, WholeSetting<uint32_t>(settings.replicas, 1, kMaxNodes)},
      {"partition", kAnywhere,
       ChoiceSetting(settings.partitioning, {"hash", "address", "rtree", "metis"})},
      {"coordinates", kAnywhere, TextSetting(settings.coordinates)},
      {"leaf-size", kAnywhere, WholeSetting<uint32_t>(settings.leaf_size, 1, kMaxRelationRows)},
      {"schedule", kAnywhere,
       ChoiceSetting(settings.schedule, {"pipelined", "buffered", "rounds"})},
      {"period", kAnywhere, NumberSetting(settings.period, 0, kMaxWaitSeconds)},
      {"queue", kAnywhere, ChoiceSetting(settings.variants.queue, {"priority", "slf-lll", "fifo"})},
      {"variable-order", kAnywhere,
       ChoiceSetting(settings.variants.variable_order,
                     {"depth-first", "breadth-first", "arrival"})},
      {"sharing", kAnywhere, ChoiceSetting(settings.tactics.shares, {"off", "on"})},
      {"broadcast", kAnywhere, ChoiceSetting(settings.tactics.broadcasts, {"off", "on"})},
      {"seed", kAnywhere, WholeSetting<uint64_t>(settings.seed, 0, kAny)},
      {"lose", kSimulated, WholeSetting<uint32_t>(settings.lose, 0, kMaxNodes)},
      {"lose-in", kSimulated, WholeSetting<uint64_t>(settings.lose_in, 0, kAny)},
      {"latency", kSimulated, LinkSetting(settings.latency, 0, 1000 * kMaxWaitSeconds)},
      {"bandwidth", kSimulated, LinkSetting(settings.bandwidth, 0.001, 1e9)},
      {"jitter", kSimulated, NumberSetting(settings.jitter, 0, 1000)},
      {"group", kNatsOnly, GroupSetting(nats.group)},
      {"lease", kNatsOnly, NumberSetting(nats.lease_seconds, 0.5, kMaxWaitSeconds)},
      {"wait", kReal, NumberSetting(settings.wait_seconds, 0.5, kMaxWaitSeconds)},
      {"nats-creds", kNatsOnly, TextSetting(nats.credentials_file)},
      {"nats-ca", kNatsOnly, TextSetting(nats.authority_file)},
      {"nats-cert", kNatsOnly, TextSetting(nats.certificate_file)},
      {"nats-key", kNatsOnly, TextSetting(nats.key_file)},
  };
}

Status ParseWhere(const std::string& where, ClusterSettings& settings) {
  if (where == "sim") {
    settings.partitioning = Partitioning::kAddress;
  } else if (where.starts_with("sim:")) {
    return WholeSetting<uint32_t>(settings.nodes, 1, kMaxNodes)(where.substr(4));
  } else if (where == "mpi") {
    settings.transport = Transport::kMpi;
  } else if (where.starts_with("nats://") || where.starts_with("tls://")) {
    if (where.ends_with("//")) return Error{"the address lacks a host"};
    settings.transport = Transport::kNats;
    settings.nats.url = where;
  } else {
    // What comes before an `@` may be a password.
    return ExpectedSetting("sim, sim:N or nats://HOST:PORT", where.substr(where.rfind('@') + 1));
  }
  return {};
}

Status CheckScope(SettingRule::Scope scope, Transport transport) {
  if (scope == SettingRule::kSimulated && transport != Transport::kSimulator) {
    return Error{"applies only to a simulated cluster", "use `--cluster sim:N`"};
  }
  if ((scope == SettingRule::kReal && transport == Transport::kSimulator) ||
      (scope == SettingRule::kNatsOnly && transport != Transport::kNats)) {
    return Error{"applies only to `--cluster nats://HOST:PORT`"};
  }
  return {};
}

Status NamingFlag(std::string_view name, const Status& status) {
  if (status.ok()) return {};
  return Error{fmt::format("--{}: {}", name, status.error().message), status.error().hint};
}

Status CheckTogether(const ClusterSettings& settings) {
  if (settings.nodes == 0) {
    if (settings.partitioning == Partitioning::kAddress) return {};
    return Error{"`--cluster sim` has a node for each address, and so partitions by address",
                 "give the number of nodes, as in `--cluster sim:8`"};
  }
  if (settings.latency.column || settings.bandwidth.column) {
    return Error{"only under `--cluster sim` do links take their figures from a column"};
  }
  if (settings.nats.certificate_file.empty() != settings.nats.key_file.empty()) {
    return Error{"--nats-cert and --nats-key go together"};
  }
  return CheckNodeCount(settings, settings.nodes);
}

}  // namespace

Status CheckNodeCount(const ClusterSettings& settings, uint32_t nodes) {
  if (settings.replicas > nodes) {
    return Error{fmt::format("--replicas: {} copies need as many nodes, and the cluster has {}",
                             settings.replicas, nodes)};
  }
  if (settings.lose >= nodes) {
    return Error{fmt::format("--lose: losing {} of {} would leave none", settings.lose,
                             Counted(nodes, "node"))};
  }
  return {};
}

Result<ClusterSettings> ParseSettings(const Cluster& cluster) {
  ClusterSettings settings;
  REACHDB_TRY(NamingFlag("cluster", ParseWhere(cluster.where, settings)));
  const std::vector<SettingRule> rules = SettingRules(settings);
  for (const auto& [name, text] : cluster.settings) {
    const auto rule = std::ranges::find(rules, name, &SettingRule::name);
    if (rule == rules.end()) {
      std::vector<std::string> names;
      for (const SettingRule& each : rules) names.push_back(each.name);
      return Error{"a cluster has no setting " + Quoted(name), SuggestSimilar(name, names)};
    }
    REACHDB_TRY(NamingFlag(name, CheckScope(rule->scope, settings.transport)));
    REACHDB_TRY(NamingFlag(name, rule->parse(text)));
  }
  const auto given = [&](const char* name) { return cluster.settings.contains(name); };
  if (settings.transport != Transport::kSimulator && !given("workers")) {
    settings.nodes = settings.replicas;
  }
  if (given("period") && !given("schedule")) settings.schedule = Schedule::kBuffered;
  if (given("lose-in") && !given("lose")) settings.lose = 1;
  REACHDB_TRY(CheckTogether(settings));
  return settings;
}

}  // namespace reachdb::cluster
