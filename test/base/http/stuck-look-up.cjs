// Each look-up holds one of Node's threads for good, as on a silent name server, by opening a pipe that nobody writes.
require("node:dns").lookup = () => {
  require("node:fs").open(process.env.SILENT_PIPE, () => {});
  console.error("Looking up a name.");
};
