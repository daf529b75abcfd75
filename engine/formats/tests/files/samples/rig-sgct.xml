<?xml version="1.0" ?>
<Cluster masterAddress="192.0.2.1">
  <Scene><Orientation yaw="-90" pitch="0" roll="0" /><Offset x="1" y="0" z="0" /><Scale value="2" /></Scene>
  <Node address="192.0.2.1" port="20400">
    <Window fullScreen="true" spout="wall">
      <Stereo type="Active_Inverted" />
      <Size x="1400" y="1050" />
      <Viewport mask="hills.pgm">
        <Pos x="0.5" y="0" /><Size x="0.5" y="0.25" />
        <Viewplane><Pos x="-2" y="0" z="-2" /><Pos x="-2" y="2" z="-2" /><Pos x="2" y="2" z="-2" /></Viewplane>
      </Viewport>
    </Window>
  </Node>
  <Node address="192.0.2.2" port="20401">
    <Window><Viewport eye="right" mesh="mirror.data"><FisheyeProjection fov="165" tilt="27" quality="1k" /></Viewport></Window>
  </Node>
  <User eyeSeparation="0.07"><Pos x="0" y="1.5" z="0" /><Tracking tracker="room" device="glasses" /></User>
  <Tracker name="room">
    <Device name="glasses"><Sensor vrpnAddress="Head@192.0.2.3" id="3" /><Offset x="0" y="-0.1" z="0" /></Device>
  </Tracker>
</Cluster>
