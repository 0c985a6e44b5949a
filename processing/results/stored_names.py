"""The names in a results file. They are part of its format, so they never change.

Each row is `"PythonClass": ("StoredClass", "fields")`. A field whose Python name differs from its
stored name is written `stored=python`. After a rename in Python, change only the Python side. A new
field needs a default, since older files lack it. A class that differs from its row is refused.
"""

from dataclasses import fields

_TABLE = {
    # digest
    "AnalysisSummary": (
        "Digest",
        "subject recorded simulated verdicts scores scheme force_unit trials paper motor_point "
        "mark warnings departures provenance note dated guided physiology faults reasons "
        "best_sensor measures",
    ),
    "Fault": ("Fault", "channel kind detail symptom remedy trials first_s seconds share"),
    "Verdict": ("Verdict", "topic answer sentence grade"),
    "Scores": ("Scores", "fit r r2 rmse"),
    "TrialEstimate": ("TrialEstimate", "number label scores time_s measured estimated low high"),
    "PaperScore": ("PaperScore", "fit r how"),
    "MotorPoint": (
        "MotorPoint",
        "sensor candidates belief plausibility conflict sources advice caveats unjudged "
        "moved_before layout_assumed",
    ),
    "SourceShares": ("Testimony", "name explanation shares"),
    "Provenance": (
        "Provenance",
        "session session_id checksum fingerprint recipe recipe_kind recipe_checksum recipe_text "
        "settings software created code",
    ),
    "Physiology": ("Physiology", "fatigue delay strength innervation reasons out_of_step"),
    "Fatigue": ("Fatigue", "sensor time_s median_hz rms frequency amplitude noise_share"),
    "Trend": ("Trend", "change_pct low_pct high_pct"),
    "Delay": ("Delay", "median_ms shortest_ms longest_ms trials"),
    "Strength": ("Strength", "mvc rmse_pct peak_pct"),
    "Innervation": (
        "Innervation",
        "crossing direction_inferred monopolar places correlations zone step_ms velocity_m_s "
        "velocity_quartiles pairs",
    ),
    "Measures": (
        "Measures",
        "sensors on_one_muscle emg_unit force_unit trials trial_numbers columns values flags "
        "settings warnings",
    ),
    "MeasuredTrial": ("MeasuredTrial", "number label kind task target_pct conditions"),
    # report
    "Report": ("Report", "sections"),
    "Section": ("Section", "title blocks"),
    "Text": ("Text", "text verbatim"),
    "DataTable": ("Tabulation", "caption head rows best numeric"),
    "Lines": ("Lines", "caption x_label y_label panels columns"),
    "Panel": ("Panel", "title series shade y_label x_ticks"),
    "Series": ("Series", "label x y style"),
    "Shade": ("Shade", "label x low high"),
    "Bars": ("Bars", "caption x_label y_label categories groups values"),
    "HeatMap": ("HeatMap", "caption x_label y_label value_label columns rows values cells limits"),
    # inputs
    "ModelInputs": ("Inputs", "names columns unit rate_hz gains envelope quietest loudest cells"),
    # estimator: the ensemble
    "ForceModel": (
        "ForceModel",
        "causal views=submodels view_weights=submodel_weights margins=interval force_origin "
        "force_span floor regression extrapolation",
    ),
    "SensorRegression": ("SensorRegression", "coefficients weight"),
    "Extrapolation": ("Extrapolation", "low high depth"),
    "Submodel": ("View", "pooling ensemble"),
    "Pooling": (
        "Pooling",
        "scale delay_frames sensor_weights band_weights stand_ins=imputer contrasted",
    ),
    "ChannelImputer": ("StandIns", "offsets slopes lowest highest disagreement settled"),
    "Ensemble": ("Ensemble", "members ceiling has_rest gate"),
    "Member": ("Member", "exponent gated weight coefficients"),
    "PredictionInterval": ("Margins", "coefficients"),
    # estimator: the papers' recipes
    "FusedModel": ("Fused", "bank weights criterion window window_search bayes_search"),
    "ModelBank": ("Bank", "frontend models faults=failures"),
    "SearchResult": ("Search", "best costs"),
    "SweepWinner": ("Swept", "winner filter result"),
    "SweepResult": ("SweepResult", "windows fit r"),
    "MaskWinner": ("Searched", "winner stock optimised kept_optimised"),
    "MaskScores": ("Tried", "mask searched unseen history"),
    "WindowModel": ("OneModel", "frontend model"),
    "Frontend": ("Frontend", "settings rate_hz channels tops"),
    "Conditioning": ("Conditioning", ""),  # As JSON, under the keys of its TOML table.
    # estimator: identified models
    "LinearModel": (
        "LinearModel",
        "structure label A B C D F input_offset output_offset steady parameters variance",
    ),
    "HammersteinWienerModel": (
        "HammersteinWienerModel",
        "label cascade scaling steady parameters variance",
    ),
    "Cascade": ("Cascade", "curves b f nk output"),
    "Curve": ("Curve", "kind fixed offset weights inner"),
    "Scaling": ("Scaling", "input_offset input_scale output_offset output_scale"),
    "NonlinearArxModel": (
        "NonlinearArxModel",
        "label mapping=function loop scaling parameters variance",
    ),
    "OutputFunction": ("Mapping", "kind linear units splits"),
    "FeedbackLoop": ("Loop", "na nb nk rest before low high"),
}


def stored_name(kind: type) -> str:
    return _row(kind)[0]


def stored_fields(kind: type) -> dict[str, str]:
    """For a dataclass: each stored name, and the Python name that it has now."""
    names = {word.split("=")[0]: word.split("=")[-1] for word in _row(kind)[1].split()}
    if differing := set(names.values()) ^ {field.name for field in fields(kind) if field.init}:
        raise NotImplementedError(f"{kind.__name__} and its stored names differ in {differing}.")
    return names


def _row(kind: type) -> tuple[str, str]:
    if kind.__name__ not in _TABLE:
        raise NotImplementedError(f"{kind.__name__} has no row in {__name__}.")
    return _TABLE[kind.__name__]
