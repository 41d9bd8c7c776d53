from receivers.protection.tpl import coast_sigma_s as coast_sigma_s
from receivers.protection.tpl import cusum_latency_s as cusum_latency_s
from receivers.protection.tpl import min_detectable_ramp_s_per_s as min_detectable_ramp_s_per_s
from receivers.protection.tpl import tpl_band_s as tpl_band_s
from receivers.protection.tpl import tpl_s as tpl_s
