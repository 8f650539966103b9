#include <atomic>
#include <csignal>
#include <memory>
#include <utility>
#include <vector>

#include "cli/cluster_flags.h"
#include "cli/command.h"
#include "cli/flag_values.h"
#include "cli/terminal.h"
#include "reachdb/cluster.h"

namespace reachdb {
namespace {

std::atomic<bool> worker_should_stop = false;

// A second signal ends the process at once.
void AskWorkerToStop(int signal_number) {
  worker_should_stop = true;
  std::signal(signal_number, SIG_DFL);
}

Status CheckWorker(const Cluster& cluster) {
  if (cluster.where.find("://") != std::string::npos) return CheckCluster(cluster);
  return Error{"--cluster: a worker joins a NATS server, given as nats://HOST:PORT"};
}

Status Work(const Cluster& cluster) {
  std::signal(SIGINT, AskWorkerToStop);
  std::signal(SIGTERM, AskWorkerToStop);
  return RunWorker({.cluster = cluster,
                    .should_stop = [] { return worker_should_stop.load(); },
                    .on_note = [](const Error& note) { Report(note, "note"); }});
}

}  // namespace

Command WorkerCommand() {
  const auto cluster = std::make_shared<Cluster>();
  std::vector<Flag> flags = NatsFlags(*cluster);
  flags.insert(flags.begin(), {"--cluster", "URL", "The NATS server: nats://HOST:PORT",
                               TakeText(cluster->where), Flag::kRequired});
  return {.name = "worker",
          .summary = "Lend this machine to the runs of a NATS cluster, until stopped",
          .examples = {"reachdb worker --cluster nats://127.0.0.1:4222",
                       "reachdb worker --cluster tls://hub:4222 --nats-creds worker.creds"},
          .flags = std::move(flags),
          .check = [cluster] { return CheckWorker(*cluster); },
          .run = [cluster] { return Work(*cluster); }};
}

}  // namespace reachdb
