// What Obsidian Tasks puts on a task's line, in its emoji format or in its Dataview format.

/** It reads its fields from the end of the line, and stops at anything else. */
export const TASK_FIELD = /[📅🔁✅⏳🛫➕❌🔺⏫🔼🔽⏬]|\\?\[\w+::/u;
export const DONE_DATE = /\s*(?:✅\ufe0f?\s*\d{4}-\d\d-\d\d|\\?\[completion::\s*\d{4}-\d\d-\d\d\\?\])/g;
export const RECURS = /🔁|\[repeat::/;
