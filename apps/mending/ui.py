from apps.core.navigation import DAM_ACTIONS, DAM_PANELS, Panel
from apps.mending.merging.overview import merge_button, merged_records

DAM_ACTIONS.add(merge_button)
DAM_PANELS.add(Panel("mending/merging/panel.html", merged_records, order=90))
