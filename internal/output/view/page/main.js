// Starts the parts of the page. They meet in state.js.

import { startAddress } from "./address.js";
import { startBubble } from "./bubble.js";
import { startContrast } from "./contrast.js";
import { startControls } from "./controls.js";
import { startEditPanel } from "./editpanel.js";
import { startEdits } from "./edits.js";
import { startKeys } from "./keys.js";
import { startPlayer } from "./player.js";
import { startPointer } from "./pointer.js";
import { startRuler } from "./ruler.js";
import { startSequences } from "./sequences.js";
import { startSession, visit } from "./session.js";
import { startShots } from "./shots.js";
import { startStage } from "./stage.js";
import { startSummary } from "./summary.js";
import { startTimeline } from "./timeline.js";

startControls();
startSequences();
startStage();
startPointer();
startContrast();
startTimeline();
startPlayer();
startSummary();
startBubble();
startEdits();
startEditPanel();
startRuler();
startKeys();

startAddress(visit);
startShots();
startSession();
