//! MATPOWER's names for columns and codes.

/// Each function's results in their order. A name without a value is one more than the name before it.
const FUNCTIONS: [(&str, &str); 5] = [
    (
        "idx_bus",
        "PQ PV REF NONE BUS_I=1 BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
    ),
    (
        "idx_brch",
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF=14 QF PT QT MU_SF MU_ST ANGMIN=12 \
         ANGMAX MU_ANGMIN=20 MU_ANGMAX",
    ),
    (
        "idx_gen",
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX=22 MU_PMIN MU_QMAX MU_QMIN PC1=11 PC2 QC1MIN \
         QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    ),
    ("idx_cost", "PW_LINEAR POLYNOMIAL MODEL=1 STARTUP SHUTDOWN NCOST COST"),
    (
        "idx_ct",
        "CT_LABEL CT_PROB CT_TABLE CT_TBUS=1 CT_TGEN CT_TBRCH CT_TAREABUS CT_TAREAGEN CT_TAREABRCH CT_ROW=4 CT_COL \
         CT_CHGTYPE CT_REP=1 CT_REL CT_ADD CT_NEWVAL=7 CT_TLOAD=7 CT_TAREALOAD CT_LOAD_ALL_PQ=1 CT_LOAD_FIX_PQ \
         CT_LOAD_DIS_PQ CT_LOAD_ALL_P CT_LOAD_FIX_P CT_LOAD_DIS_P CT_TGENCOST=9 CT_TAREAGENCOST CT_MODCOST_F=-1 \
         CT_MODCOST_X=-2",
    ),
];
/// The fields of the struct that `idx_dcline` returns.
const DC_LINE: &str = "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1";

fn numbered(names: &'static str) -> impl Iterator<Item = (&'static str, f64)> {
    names.split(' ').scan(0.0, |value, entry| {
        let (name, given) = entry.split_once('=').unwrap_or((entry, ""));
        *value = given.parse().unwrap_or(*value + 1.0);
        Some((name, *value))
    })
}

pub fn results_of(function: &str) -> Option<impl Iterator<Item = f64>> {
    FUNCTIONS.iter().find(|(name, _)| *name == function).map(|(_, names)| numbered(names).map(|(_, value)| value))
}

pub fn dc_line_columns() -> impl Iterator<Item = (&'static str, f64)> {
    numbered(DC_LINE)
}

/// What `define_constants` and MATLAB itself define.
pub fn value_of(name: &str) -> Option<f64> {
    static ALL: std::sync::LazyLock<std::collections::HashMap<&str, f64>> =
        std::sync::LazyLock::new(|| FUNCTIONS.iter().flat_map(|(_, names)| numbered(names)).collect());
    match name {
        "Inf" | "inf" => Some(f64::INFINITY),
        "NaN" | "nan" => Some(f64::NAN),
        "pi" => Some(std::f64::consts::PI),
        "true" => Some(1.0),
        "false" => Some(0.0),
        _ => ALL.get(name).copied(),
    }
}
