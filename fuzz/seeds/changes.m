function chgtab = changes
define_constants;
chgtab = [
1 0.1 CT_TBRCH 4 BR_STATUS CT_REP 0;
2 0.2 CT_TBUS 6 PD CT_ADD 5;
3 0.1 CT_TAREALOAD 1 CT_LOAD_ALL_PQ CT_REP 300;
];
