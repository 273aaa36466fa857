import { startOmi } from "../../testbed/fake-omi/index.ts";
import { addHiddenRows, addHistory } from "../../testbed/simulation/talk.ts";

const [conversations, segments] = process.argv.slice(2).map(Number);
const omi = await startOmi({ cache: false });
addHistory(omi, conversations, segments);
addHiddenRows(omi);
// Omi's own work is not what is measured.
for (const row of omi.shelf.rows()) for (const transcripts of [true, false]) row.serialise(transcripts);
process.on("disconnect", () => omi.stop());
process.send?.({ OMI_API_URL: omi.url, OMI_API_KEY: omi.key });
