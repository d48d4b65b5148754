<?xml version="1.0"?>
<!-- An event tree over two fault trees that share the power supply. -->
<opsa-mef>
  <define-initiating-event name="Fire" event-tree="Response"/>
  <define-event-tree name="Response">
    <define-functional-event name="Alarm"/>
    <define-functional-event name="Water"/>
    <define-sequence name="PutOut"/>
    <define-sequence name="Evacuated"/>
    <define-sequence name="Unnoticed"/>
    <initial-state>
      <fork functional-event="Alarm">
        <path state="works">
          <collect-formula><not><gate name="Alarm.Fails"/></not></collect-formula>
          <fork functional-event="Water">
            <path state="works">
              <collect-formula><not><gate name="Water.Fails"/></not></collect-formula>
              <sequence name="PutOut"/>
            </path>
            <path state="fails">
              <collect-formula><gate name="Water.Fails"/></collect-formula>
              <sequence name="Evacuated"/>
            </path>
          </fork>
        </path>
        <path state="fails">
          <collect-formula><gate name="Alarm.Fails"/></collect-formula>
          <sequence name="Unnoticed"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="Alarm">
    <define-gate name="Fails" role="private">
      <or><basic-event name="Power"/><basic-event name="Sensor"/></or>
    </define-gate>
  </define-fault-tree>
  <define-fault-tree name="Water">
    <define-gate name="Fails" role="private">
      <or><basic-event name="Power"/><basic-event name="Pump"/></or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="Power"><float value="0.01"/></define-basic-event>
    <define-basic-event name="Sensor"><float value="0.02"/></define-basic-event>
    <define-basic-event name="Pump">
      <label>The pump does not run</label>
      <exponential><parameter name="PumpRate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-parameter name="PumpRate" unit="hours-1"><float value="1e-5"/></define-parameter>
  </model-data>
</opsa-mef>
