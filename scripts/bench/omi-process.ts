import { startOmi } from "../../testbed/fake-omi/index.ts";
import { addHiddenRows, addHistory } from "../../testbed/simulation/talk.ts";

const [conversations, segments] = process.argv.slice(2).map(Number);
const omi = await startOmi({ cache: false });
addHistory(omi, conversations, segments);
addHiddenRows(omi);
process.on("disconnect", () => omi.stop());
process.send?.({ OMI_API_URL: omi.url, OMI_API_KEY: omi.key });
