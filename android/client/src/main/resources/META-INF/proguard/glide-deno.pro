# The framework makes this Fragment again, by reflection, when it restores an Activity.
-keep class glidedeno.android.OwnerFragment { public <init>(); }
