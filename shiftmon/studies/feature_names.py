"""Each feature's name and meaning, and which of them each study takes."""

TIME = {
    "mean_nn_ms": "Mean interval",
    "median_nn_ms": "Median interval",
    "range_nn_ms": "Longest less shortest interval",
    "sdnn_ms": "SD of the intervals",
    "rmssd_ms": "Root mean square of successive differences",
    "sdsd_ms": "SD of successive differences",
    "cv_nn": "SDNN over the mean interval",
    "cvsd": "RMSSD over the mean interval",
    "nn20": "Successive differences over 20 ms, scaled up for any missing beats",
    "nn50": "Successive differences over 50 ms, scaled up for any missing beats",
    "pnn20_pct": "Share of successive differences over 20 ms",
    "pnn50_pct": "Share of successive differences over 50 ms",
    "mean_hr_bpm": "Mean of the beat-by-beat heart rate",
    "sd_hr_bpm": "SD of the beat-by-beat heart rate",
    "min_hr_bpm": "Lowest beat-by-beat heart rate",
    "max_hr_bpm": "Highest beat-by-beat heart rate",
    "triangular_index": "Intervals over the count in the fullest bin of 1/128 s",
    "sd1_ms": "Poincaré plot: SD across the line of identity",
    "sd2_ms": "Poincaré plot: SD along the line of identity",
    "sd1_sd2": "SD1 over SD2",
    "csi": "Cardiac sympathetic index, SD2 / SD1",
    "modified_csi_ms": "Modified cardiac sympathetic index, 4 SD2² / SD1",
    "cvi": "Cardiac vagal index, log10(16 SD1 SD2)",
}
SPECTRUM = {
    "total_ms2": "Power at 0.003-0.4 Hz",
    "vlf_ms2": "Power at 0.003-0.04 Hz",
    "lf_ms2": "Power at 0.04-0.15 Hz",
    "hf_ms2": "Power at 0.15-0.4 Hz",
    "lf_hf": "LF over HF",
    "lf_nu": "LF as a percentage of LF + HF",
    "hf_nu": "HF as a percentage of LF + HF",
    "vlf_pct": "VLF as a share of total power",
    "lf_pct": "LF as a share of total power",
    "hf_pct": "HF as a share of total power",
}
ENTROPY = {
    "entropy_nn": "Sample entropy of the intervals (m = 2, r = 0.2 SD)",
    "entropy_hr": "Sample entropy of the beat-by-beat heart rate",
    "entropy_height": "Sample entropy of the R peaks' heights; ECG only",
}
MOVEMENT = {
    "vm_mean_mg": "Mean of each minute's movement",
    "vm_median_mg": "Median of each minute's movement",
    "vm_sd_mg": "SD of each minute's movement",
    "vm_variance_mg2": "Variance of each minute's movement",
    "vm_min_mg": "Movement in the stillest minute",
    "vm_max_mg": "Movement in the most active minute",
    "vm_skewness": "Skewness of each minute's movement",
    "vm_kurtosis": "Excess kurtosis of each minute's movement",
}

FEATURES = TIME | SPECTRUM | ENTROPY | MOVEMENT  # each name with its meaning, for a data dictionary
HRV_FEATURES = (*TIME, *(name for name in SPECTRUM if not name.endswith("_pct")))
RATING_FEATURES = (*HRV_FEATURES, *MOVEMENT)
SEATED_FEATURES = (
    *("mean_nn_ms", "mean_hr_bpm", "sdnn_ms", "rmssd_ms", "sdsd_ms", "cv_nn", "pnn20_pct", "pnn50_pct"),
    *("vlf_pct", "lf_pct", "hf_pct", "lf_nu", "hf_nu", "lf_hf"),
    *("sd1_ms", "sd2_ms", "sd1_sd2", *ENTROPY),
)
