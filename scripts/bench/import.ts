import { mkdtemp, readdir, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { saveExport } from "../../testbed/export.ts";
import { Account } from "../../testbed/fake-omi/account.ts";
import { withDefaults } from "../../testbed/fake-omi/options.ts";
import type { RunningServer } from "../../testbed/servers/index.ts";
import { addHistory } from "../../testbed/simulation/talk.ts";
import { omiSync, type Result } from "./contenders.ts";
import { type Figure, grouped } from "./figure.ts";
import { startServer } from "./server.ts";

interface Size {
  conversations: number;
  photos: number;
}

const SEGMENTS = 30;
const PHOTO_BYTES = 5e6;
const SIZES: Record<"short" | "long", Size[]> = {
  short: [
    { conversations: 10, photos: 2 },
    { conversations: 100, photos: 0 },
  ],
  long: [
    { conversations: 100, photos: 20 },
    { conversations: 5000, photos: 0 },
  ],
};

/** The import as a whole process, at one size and at ten times that. `long` goes to 1 GB and 50,000 conversations. */
export async function* imports(long = false): AsyncGenerator<Figure> {
  const server = await startServer();
  try {
    for (const { conversations, photos } of SIZES[long ? "long" : "short"]) {
      const small = await measure(server, { conversations, photos });
      const large = await measure(server, { conversations: 10 * conversations, photos: 10 * photos });
      const growth = large.seconds / small.seconds;
      yield {
        what: `${large.what}, against a tenth`,
        target: "at most 11 times",
        figure: `${growth.toFixed(2)} times: ${time(large)} against ${time(small)}`,
        holds: growth <= 11,
      };
      const { mebibytes } = large;
      yield {
        what: `${large.what}, peak memory`,
        target: "under 200 MiB",
        figure: `${mebibytes.toFixed(0)} MiB`,
        holds: mebibytes < 200,
      };
    }
  } finally {
    await server.stop();
  }
}

/** On a busy machine only the CPU time says much. */
const time = ({ seconds, cpuSeconds }: Result): string =>
  `${seconds.toFixed(1)} s (CPU ${cpuSeconds.toFixed(1)} s)`;

async function measure(server: RunningServer, size: Size): Promise<Result & { what: string }> {
  const { conversations, photos } = size;
  const home = await mkdtemp(join(tmpdir(), "omi-bench-"));
  try {
    const [file, folder] = [join(home, "omi-export.json"), basename(home)];
    await saveExport(accountOf(conversations), file, { photos: { count: photos, bytes: PHOTO_BYTES } });
    const result = await omiSync({ server, folder, home }, {}, ["import", file]);
    const written = (await readdir(join(server.directory, folder))).filter((name) => name.endsWith(".md"));
    if (written.length !== conversations)
      throw new Error(`${written.length} of ${conversations} notes were written.`);
    const megabytes = grouped(Math.round((await stat(file)).size / 1e6));
    const contents = photos > 0 ? `${photos} photos` : `${grouped(conversations)} conversations`;
    return { ...result, what: `${contents} in ${megabytes} MB` };
  } finally {
    await rm(home, { recursive: true });
  }
}

/** Each task is there twice, as in Omi. The standalone ones are held in memory for the whole import. */
function accountOf(conversations: number): Account {
  const account = new Account(withDefaults({}));
  addHistory(account, conversations, SEGMENTS);
  account.actionItems = account
    .visible()
    .flatMap(({ id, structured }) =>
      structured.action_items.map((task, index) => ({ ...task, id: `${id}-${index}`, conversation_id: id })),
    );
  return account;
}
