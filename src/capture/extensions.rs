//! Advice for a file that no reader has taken, chosen by its extension.

/// Extensions of formats that have no signature, and what to do.
const UNSIGNED: [(&str, &str); 13] = [
    (
        "csv",
        "it has no rows of levels or volts, or has bytes that are not text; export the capture as VCD or CSV again",
    ),
    (
        "bin",
        "if it is a Siglent .bin or a binary export of Saleae Logic 1, save it as CSV instead",
    ),
    (
        "logicdata",
        "a .logicdata session is Saleae Logic 1's own; open it there, and export it as CSV",
    ),
    (
        "psdata",
        "a .psdata file is PicoScope's own; open it there, and save it as CSV",
    ),
    (
        "wfm",
        "of .wfm files, only Tektronix's are read; on a Rigol scope, save as CSV or .bin",
    ),
    (
        "wlf",
        "a .wlf file is Questa's or ModelSim's own; convert it to VCD with wlf2vcd",
    ),
    (
        "wdb",
        "a .wdb file is Vivado's own; write a VCD with open_vcd and log_vcd",
    ),
    (
        "fsdb",
        "an .fsdb file is Verdi's own; convert it to VCD with fsdb2vcd",
    ),
    (
        "ila",
        "an .ila file is Vivado's own; export it as CSV, with write_hw_ila_data -csv_file",
    ),
    (
        "stp",
        "an .stp file is SignalTap's own; open it there, and choose File > Export, as CSV",
    ),
    (
        "dwf3work",
        "a .dwf3work workspace is WaveForms' own; open it there, and export the raw data as CSV",
    ),
    (
        "lxt",
        "an .lxt dump is not read; have the simulator write FST, as with vvp -fst",
    ),
    (
        "lxt2",
        "an .lxt2 dump is not read; convert it to VCD with lxt2vcd",
    ),
];

/// What to do about a file in no format that is read.
pub(super) fn advice(path: &str) -> &'static str {
    let path = path.to_lowercase();
    let extension = path
        .trim_end_matches(".gz")
        .rsplit_once('.')
        .map(|(_, it)| it);
    let known = UNSIGNED.iter().find(|(known, _)| Some(*known) == extension);
    known.map_or(
        "export the capture as VCD, FST, CSV or a sigrok session (.sr)",
        |(_, advice)| advice,
    )
}
