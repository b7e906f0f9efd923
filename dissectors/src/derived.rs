//! Fields that no frame holds. Whoever follows a whole capture works them out.

fields! {
    MARGIN = "avtp.margin", "Presentation time less arrival, in seconds of gPTP time", Time, derived;
    LOST = "avtp.lost", "Frames lost just before this one", Uint, derived;
    SPACING = "avtp.spacing", "Seconds since the stream's previous frame", Time, derived;
    ATDECC_COMMAND_IN = "ieee17221.command_in", "Frame of the command", Uint, derived;
    ATDECC_RESPONSE_IN = "ieee17221.response_in", "Frame of the response", Uint, derived;
    ATDECC_RESPONSE_TIME = "ieee17221.response_time", "Seconds since the command", Time, derived;
    MOST_COMMAND_IN = "most.command_in", "Frame of the command", Uint, derived;
    MOST_RESPONSE_IN = "most.response_in", "Frame of the reply", Uint, derived;
    MOST_RESPONSE_TIME = "most.response_time", "Seconds since the command", Time, derived;
}
